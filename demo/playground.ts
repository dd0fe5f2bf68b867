import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { PlaygroundScene, SceneContext } from "./scenes/types.js";
import type { Settings } from "./settings.js";
import { SoftBodies } from "./soft-bodies.js";
import { createStage } from "./stage/stage.js";
import { clearPage, showError, showHint, showReading } from "./ui/page.js";
import { Panel } from "./ui/panel.js";
import { showStatistics } from "./ui/statistics.js";

/** Shows one scene at a time. */
export class Playground {
  private readonly panel = new Panel();
  private wanted?: PlaygroundScene;
  private scene?: Scene;
  private request?: AbortController;
  private building = Promise.resolve();

  constructor(
    private readonly engine: AbstractEngine,
    private readonly settings: Settings,
  ) {}

  /** Builds a scene afresh. Of the requests that come while one is being built, only the last is met. */
  show(wanted: PlaygroundScene): void {
    if (wanted !== this.wanted) this.settings.tuning = {};
    this.wanted = wanted;
    this.request?.abort();
    const { signal } = (this.request = new AbortController());
    this.building = this.building.then(async () => {
      if (!signal.aborted) await this.build(wanted, signal).catch(showError);
    });
  }

  private async build(wanted: PlaygroundScene, signal: AbortSignal): Promise<void> {
    const { engine, settings, panel } = this;
    engine.stopRenderLoop();
    this.scene?.dispose();
    clearPage();
    showHint(wanted.hint);
    showReading("backend", "Loading…");

    const stage = createStage(engine, wanted.layout);
    const scene = (this.scene = stage.scene);
    const render = (): void => scene.render();
    const context: SceneContext = {
      stage,
      settings,
      bodies: new SoftBodies(stage, settings, wanted.solver ?? settings.solver),
      controls: panel.clear(),
      restart: () => this.show(wanted),
      startRendering: () => engine.runRenderLoop(render),
      signal,
    };
    // After a failure the panel is the way out: to another backend, say.
    await wanted.build(context).catch(showError);
    await scene.whenReadyAsync();
    panel.addCommonControls(context, wanted.solver === undefined);
    showStatistics(scene, context.bodies);
    context.startRendering();
  }
}
