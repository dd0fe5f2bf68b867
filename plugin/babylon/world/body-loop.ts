import { type FrameKind, FrameLoop } from "../../client/frame-loop.js";
import type { FrameOutput } from "../../protocol/frames.js";
import type { LiveBody } from "../body/live-body.js";

/** A step by hand resolves when the meshes show it, so it waits for the code that a changed mesh, a setting or a debug view needs. */
export class BodyLoop extends FrameLoop {
  override async step(
    bodies: LiveBody[],
    kind: FrameKind,
    seconds: number,
  ): Promise<FrameOutput | undefined> {
    for (const body of bodies) body.catchUp();
    await Promise.all(
      bodies.flatMap((body) => [
        body.adapt(),
        body.extending,
        ...[...body.owner.watchers].map(({ ready }) => ready),
      ]),
    );
    return super.step(bodies, kind, seconds);
  }
}
