export class Checks {
  failed = false;

  report(passed: boolean, finding: string): void {
    this.failed ||= !passed;
    console.log(`${passed ? "ok  " : "FAIL"} ${finding}`);
  }
}
