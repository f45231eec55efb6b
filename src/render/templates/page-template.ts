import { withDeadline } from "../../base/time.ts";
import type { PageSettings, TemplateCommand, TemplateOutcome } from "../protocol.ts";
import { CasparTemplate } from "./caspar-template.ts";
import { OgrafTemplate } from "./ograf-template.ts";
import { CONTRACTS, type Template, type TemplatePage } from "./template.ts";

const ANNOUNCE_SECONDS = 0.5;

/** Keeps a page's side of the CasparCG, OGraf and OBS contracts, through every document that the page shows. */
export class PageTemplate {
  private readonly template: Template;
  private restored: Promise<void> = Promise.resolve();
  private visible = true;

  constructor(
    private readonly page: TemplatePage,
    settings: PageSettings,
  ) {
    this.template = new (settings.source.type === "ograf" ? OgrafTemplate : CasparTemplate)(page, settings);
  }

  /** Gives the current document the stored data and state, unless it has had them. */
  prepareDocument(): Promise<void> {
    const prepare = async (): Promise<void> => {
      if (!(await this.page.run(`${CONTRACTS}.claim()`))) return;
      await this.template.restore();
      await this.setVisible(this.visible);
    };
    this.restored = this.restored.then(prepare, prepare);
    return this.restored;
  }

  async command(command: TemplateCommand): Promise<TemplateOutcome> {
    await this.prepareDocument();
    return this.template.command(command);
  }

  async setVisible(visible: boolean): Promise<void> {
    this.visible = visible;
    // A page that is busy or navigating must not hold up the change; a new document is told in any case.
    const told = this.page.run(`${CONTRACTS}.announceVisible(${visible})`).catch(() => {});
    await withDeadline(told, ANNOUNCE_SECONDS, () => {});
  }

  async beforeFrame(index: number): Promise<void> {
    await this.template.beforeFrame?.(index);
  }

  async dispose(): Promise<void> {
    await this.template.dispose?.();
  }
}
