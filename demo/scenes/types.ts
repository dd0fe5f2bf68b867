import type GUI from "lil-gui";
import type { Settings } from "../settings.js";
import type { SoftBodies } from "../soft-bodies.js";
import type { Layout, Stage } from "../stage/stage.js";

export interface SceneContext {
  stage: Stage;
  bodies: SoftBodies;
  settings: Settings;
  /** The panel, for the scene's own controls. */
  controls: GUI;
  /** Builds the scene again, with the settings as they are now. */
  restart(): void;
  /** Draws the scene from now on, for a build that takes a while. */
  startRendering(): void;
  /** Aborted once another scene is wanted, which waits for this one's build to end. */
  signal: AbortSignal;
}

export interface PlaygroundScene {
  title: string;
  /** What to do in it. */
  hint: string;
  layout: Layout;
  /** Set if only one solver suits it. */
  solver?: Settings["solver"];
  /** Resolves when its bodies are ready. Whatever it starts must end when the stage's scene is disposed of. */
  build(context: SceneContext): Promise<void>;
}
