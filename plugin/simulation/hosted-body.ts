import { describeError } from "../errors.js";
import type { Body } from "../solver/body.js";
import type { Participation, Solver } from "../solver/solver.js";
import type { MaterialQueries } from "./material-queries.js";
import type { BodyInput, BodyOutput } from "../protocol/frames.js";
import type { SharedMesh } from "../solver/shared.js";

/** A body in a simulation: it takes the body's part of a frame, and makes its part of the reply. */
export class HostedBody implements Participation {
  /** The latest. */
  input!: BodyInput;
  /** Set once the body has failed, which leaves the others alone. */
  error?: BodyOutput["error"];
  private refused?: BodyOutput["refused"];
  /** The q whose weights were last sent, or not numbers. */
  private readonly weighed: Float32Array;

  constructor(
    readonly body: Body,
    readonly solver: Solver,
    readonly mesh: SharedMesh,
    readonly queries: MaterialQueries,
  ) {
    this.weighed = new Float32Array(body.asset.info.latentSize).fill(NaN);
    body.onFailure = this.fail;
  }

  get hasQueries(): boolean {
    return !this.error && this.queries.isNeeded(this.input);
  }

  take(input: BodyInput): void {
    this.input = input;
    for (let i = 0; i < input.commands.length; i++) {
      try {
        this.body.execute(input.commands[i]);
      } catch (error) {
        this.refused = describeError(error);
      }
    }
  }

  readonly fail = (error: unknown): void => {
    this.error = describeError(error);
  };

  /** What is absent stays out of the message. */
  reply(): BodyOutput {
    const { input } = this;
    const output = this.describe() as BodyOutput;
    output.id = input.id;
    if (input.wantsState) output.state = this.body.save();
    if (this.refused) output.refused = this.refused;
    this.refused = undefined;
    return output;
  }

  /** Takes the body out of its solver, for good. */
  release(): void {
    this.solver.removeBody?.(this.body);
  }

  dispose(): void {
    this.body.dispose();
  }

  private describe(): Omit<BodyOutput, "id"> {
    const { body, input } = this;
    try {
      if (!this.error) {
        const output = body.describe(input);
        if (input.wantsVertices) this.weighed[0] = NaN;
        if (input.wantsWeights && this.hasChanged(output.latent)) {
          this.weighed.set(output.latent);
          output.blend = this.mesh.blender().weigh(output.latent);
        }
        return output;
      }
    } catch (error) {
      this.fail(error);
    }
    return body.describe({ ...input, wantsVertices: false });
  }

  private hasChanged(latent: Float32Array): boolean {
    for (let k = 0; k < latent.length; k++) if (latent[k] !== this.weighed[k]) return true;
    return false;
  }
}
