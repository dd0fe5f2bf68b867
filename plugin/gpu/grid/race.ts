import { fixedBoundary } from "../../grid/boundary.js";
import { createGridModel, gridModuli } from "../../grid/model.js";
import type { Display, GridModel, GridStep, GridStepper } from "../../grid/types.js";
import { range } from "../../math/random.js";
import type { GridScheme } from "../../protocol/frames.js";
import type { SharedMesh } from "../../solver/shared.js";

/** Reads the time in milliseconds. */
export type Timer = () => number;

const RUNS = 5;
/** These keep the race short for an asset with a tiny time step, and for a dear scheme. */
const MOST_STEPS = 8;
const MOST_MILLISECONDS = 1000;
/** About the least that a submit and its read-back take, in milliseconds. */
const ROUND_TRIP = 0.5;
/** The engine's first tier of WASM is slower than its last by less than this factor. */
const WARM_UP = 20;
/** Of the trained range: how far the body is deformed, since a body at rest is unusually cheap. */
const DEFORMATION = 0.1;

/** Times the backends on a 60 Hz frame of one mesh and scheme, vertices included. */
export class Race {
  private readonly model: GridModel;
  private readonly steps: GridStep[];
  private readonly state: Float32Array;
  private readonly display: Display;

  constructor(
    mesh: SharedMesh,
    scheme: GridScheme,
    private readonly now: Timer,
  ) {
    const { info } = mesh.asset.data;
    const timeStep = info.grid.timeStep / scheme.resolution;
    this.model = createGridModel(mesh.asset.data, scheme);
    this.steps = range(Math.min(Math.ceil(1 / (60 * timeStep)), MOST_STEPS)).map((index) => ({
      index,
      timeStep,
      ...gridModuli(info, scheme),
      kept: 1,
      acceleration: new Array<number>(12).fill(0),
      boundaries: info.pins.flatMap((pin) => fixedBoundary(pin.region)),
      loads: [],
    }));
    const latent = info.trained.max.map((max) => DEFORMATION * max);
    this.state = Float32Array.of(...latent, ...latent.map(() => 0), ...latent);
    this.display = { blend: 1, vertices: new Float32Array(mesh.vertexFloats) };
  }

  /** Whether WASM has done the frame before any GPU could have answered. One step tells for a dear scheme. */
  async isWalkover(onWasm: GridStepper): Promise<boolean> {
    // This sets the stepper up.
    await this.time(onWasm, []);
    let time = await this.time(onWasm, this.steps.slice(0, 1));
    for (let run = 0; run < RUNS && time < WARM_UP * ROUND_TRIP; run++) {
      time = await this.time(onWasm);
      if (time < ROUND_TRIP) return true;
    }
    return false;
  }

  /** The best of a few runs each. They take turns, so that the engine optimises the WASM while the GPU works. */
  async firstIsFaster(rivals: [GridStepper, GridStepper]): Promise<boolean> {
    const best = [Infinity, Infinity];
    // The first round also sets each rival up.
    for (let round = 0, spent = 0; round < 2 || (round < RUNS && spent < MOST_MILLISECONDS); round++) {
      for (const [i, rival] of rivals.entries()) {
        const time = await this.time(rival);
        best[i] = Math.min(best[i], time);
        spent += time;
      }
    }
    return best[0] < best[1];
  }

  private async time(stepper: GridStepper, steps = this.steps): Promise<number> {
    const start = this.now();
    await stepper.advance(this.model, this.state.slice(), steps, this.display);
    return this.now() - start;
  }
}
