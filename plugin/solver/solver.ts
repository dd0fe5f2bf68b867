import type { Decoder } from "../decoder/decoder.js";
import type { CollidersOutput } from "../protocol/contacts.js";
import type { BodyInput, BodySetup, FrameInput } from "../protocol/frames.js";
import type { Body } from "./body.js";
import type { SharedAsset, SharedMesh } from "./shared.js";

/** A body's part in a frame. */
export interface Participation<Kind extends Body = Body> {
  readonly body: Kind;
  readonly input: BodyInput;
}

export interface SolverOutput {
  /** Fixed steps taken, summed over the bodies. */
  steps: number;
  /** For the frame's `resting` bodies that have woken: what they last asked for. */
  woken?: BodyInput[];
  /** From a solver that meets rigid bodies. */
  colliders?: CollidersOutput;
}

/** Makes bodies and moves them. Calls must not overlap. A failure of one body goes to its `onFailure`. */
export interface Solver<Kind extends Body = Body> {
  addBody(id: number, setup: BodySetup, mesh: SharedMesh): Promise<Kind>;
  /** What answers queries about the material of an asset's bodies. */
  decoder(asset: SharedAsset): Promise<Decoder>;
  /** Takes a body out of all later frames. Its owner disposes of it. */
  removeBody?(body: Kind): void;
  /** `bodies` are this solver's among the frame's. They have had their commands. */
  advance(frame: FrameInput, bodies: Participation<Kind>[]): Promise<SolverOutput>;
  dispose(): void;
}
