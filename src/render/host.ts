import { type Deferred, deferred } from "../base/deferred.ts";
import { Fault } from "../base/fault.ts";
import { withDeadline } from "../base/time.ts";
import type { Size } from "../scene/values.ts";
import { checkAddress } from "./address.ts";
import { openOnAnEngine, warmUp } from "./choice/open.ts";
import type { Played } from "./in-page/stepped/sound/span.ts";
import { Page } from "./page.ts";
import type {
  EngineName,
  LoadedPage,
  PageCalls,
  PageEvent,
  PageSettings,
  Surface,
  TemplateCommand,
  TemplateOutcome,
} from "./protocol.ts";
import { checkScript, classicScript } from "./script-forms.ts";

const LOAD_SECONDS = 40;
const CALL_SECONDS = 10;

/** Serves one page for the life of the process. */
export class PageHost implements PageCalls {
  private readonly loaded: Deferred<Page> = deferred();
  private lastCall: Promise<unknown> = Promise.resolve();
  private lastChange: Promise<unknown> = Promise.resolve();

  constructor(private readonly emit: (event: PageEvent) => void) {}

  warm(engine: EngineName): Promise<void> {
    return warmUp(engine);
  }

  ping(): void {}

  load(settings: PageSettings): Promise<LoadedPage> {
    const loading = withDeadline(this.open(settings), LOAD_SECONDS, () => {
      throw new Fault("unavailable", `the page did not load within ${LOAD_SECONDS} s`);
    });
    loading.catch(this.loaded.reject);
    return loading;
  }

  async evaluate({ script, timeout }: { script: string; timeout?: number }): Promise<unknown> {
    const classic = classicScript(script);
    return this.inTurn((page) => page.run(classic), timeout);
  }

  template(command: TemplateCommand): Promise<TemplateOutcome> {
    return this.inTurn((page) => page.template.command(command));
  }

  dispose(): Promise<void> {
    return this.change((page) => page.template.dispose());
  }

  resize(viewport: Size): Promise<Surface> {
    return this.change((page) => page.engine.resize(viewport));
  }

  setVisible(visible: boolean): Promise<void> {
    return this.change((page) => page.template.setVisible(visible).then(() => page.engine.setVisible(visible)));
  }

  step(index: number): Promise<Played[]> {
    return this.change((page) => page.template.beforeFrame(index).then(() => page.engine.step(index)));
  }

  private async open(settings: PageSettings): Promise<LoadedPage> {
    checkAddress(settings.source);
    checkScript(settings.source.script);
    const { page, ...choice } = await openOnAnEngine(settings, {
      create: (engine) => new Page(engine, this.emit),
      open: (page) => page.open(settings),
    });
    const surface = await page.present(settings);
    this.loaded.resolve(page);
    return { ...choice, surface };
  }

  /** Calls into the page run one at a time, after the load. The time allowed starts with a call's turn. */
  private inTurn<T>(call: (page: Page) => Promise<T>, seconds = CALL_SECONDS): Promise<T> {
    const result = this.lastCall.then(async () =>
      withDeadline(call(await this.loaded.promise), seconds, () => {
        throw new Fault("timeout", `the page did not answer within ${seconds} s`);
      }),
    );
    this.lastCall = result.catch(() => {});
    return result;
  }

  /** Changes to how the page is drawn have their own queue, so that a slow script does not hold them up. */
  private change<T>(apply: (page: Page) => Promise<T>): Promise<T> {
    const result = this.lastChange.then(async () => {
      const page = await this.loaded.promise;
      return page.withDocument(() => apply(page));
    });
    this.lastChange = result.catch(() => {});
    return result;
  }
}
