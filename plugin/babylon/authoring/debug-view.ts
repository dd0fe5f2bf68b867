import { Logger } from "@babylonjs/core/Misc/logger.js";
import { refuse } from "../../client/arguments.js";
import type { SolverPoints } from "../../protocol/queries.js";
import { DeformableBodyBehavior } from "../behavior.js";
import type { LiveBody, PointWatcher } from "../body/live-body.js";
import type { Overlay } from "./debug-overlay.js";

/** Imports the overlay on demand, and keeps the latest points for it until then. */
class OverlayLoader implements PointWatcher {
  private overlay?: Overlay;
  private latest?: [LiveBody, SolverPoints];

  readonly ready = import("./debug-overlay.js").then(
    ({ Overlay }) => {
      this.overlay = new Overlay();
      if (this.latest) this.show(...this.latest);
    },
    (error: unknown) => Logger.Error(`The debug view did not load: ${error}`),
  );

  show(body: LiveBody, points: SolverPoints): void {
    this.latest = [body, points];
    this.overlay?.show(body, points);
  }

  hide(): void {
    this.latest = undefined;
    this.overlay?.hide();
  }
}

/**
 * Draws a body's points over it as it deforms: samples in yellow, boundary points in red, quadrature points in blue.
 * It shows while the body is ready, and costs about one more step of the `grid` solver a frame.
 */
export class DeformableDebugView {
  private readonly overlay = new OverlayLoader();
  private readonly stopWatching: () => void;

  constructor(body: DeformableBodyBehavior) {
    if (!(body instanceof DeformableBodyBehavior)) refuse("body", "a DeformableBodyBehavior", body);
    this.stopWatching = body.watchPoints(this.overlay);
  }

  dispose(): void {
    this.stopWatching();
    this.overlay.hide();
  }
}
