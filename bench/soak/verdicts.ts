export class Verdicts {
  failed = false;

  give(passed: boolean, finding: string): void {
    this.failed ||= !passed;
    console.log(`${passed ? "ok  " : "FAIL"} ${finding}`);
  }
}
