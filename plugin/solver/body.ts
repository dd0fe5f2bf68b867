import type { AssetData, Region, SolverKind } from "../asset/types.js";
import type { Decoder } from "../decoder/decoder.js";
import type { SolverPoints } from "../protocol/queries.js";
import type { Affine } from "../math/affine.js";
import type { Vec3 } from "../math/vec3.js";
import { Anchor } from "./anchor.js";
import { Clock } from "./clock.js";
import { Loads } from "./loads.js";
import type {
  Backend,
  BodyInput,
  BodyOutput,
  BodySettings,
  BodySetup,
  Command,
  SavedState,
} from "../protocol/frames.js";
import { checkValues, migrateShared, refuseState, STATE_VERSION, type StateValues } from "./saved-state.js";
import { SleepTimer } from "./sleep.js";

/** What a body has under either solver: settings, loads, a clock, sleep, and the handling of commands. */
export abstract class Body {
  abstract readonly solver: SolverKind;
  abstract readonly backend: Backend;
  /** Whether it moves as a whole by itself, and not with its node. */
  abstract readonly free: boolean;
  /** Hears of an error that stops this body and leaves the others alone. */
  onFailure = (error: unknown): void => {
    throw error;
  };
  settings: BodySettings;
  sleeping = false;
  /** In the world, with this body's factor applied. */
  readonly gravity: Vec3 = [0, 0, 0];
  readonly clock = new Clock();
  readonly loads: Loads;
  readonly anchor: Anchor;
  protected readonly sleepTimer = new SleepTimer();

  constructor(
    readonly asset: AssetData,
    setup: Pick<BodySetup, "settings" | "transform">,
  ) {
    this.settings = setup.settings;
    this.loads = new Loads(asset);
    this.anchor = new Anchor(setup.transform);
  }

  /** Asset space to world space, after the last step. */
  abstract get transform(): Affine;

  /** q̇ after the last step. */
  abstract get latentRate(): Float32Array;

  /** Regions, besides the pins, whose motion is prescribed, where each began. */
  get drivenRegions(): Region[] {
    return [];
  }

  /** Where the solver's samples and quadrature points are at `state`: q and then q̇. */
  abstract findPoints(decoder: Decoder, state: Float32Array): Promise<Omit<SolverPoints, "boundary">>;

  /** Starts the deformation afresh from q and q̇, which `state` holds in that order. */
  abstract setLatent(state: Float32Array): void;

  /** Everything in a reply but the id and the saved state. */
  abstract describe(input: BodyInput): Omit<BodyOutput, "id">;
  abstract dispose(): void;

  /** The commands that depend on the solver. */
  protected abstract obey(command: Command): void;
  protected abstract saveMotion(): StateValues;
  protected abstract restoreMotion(values: StateValues): void;
  /** What `saveMotion` would give, from a state of version 1. */
  protected abstract migrateMotion(values: StateValues): StateValues;

  wake(): void {
    this.sleeping = false;
    this.sleepTimer.restart();
  }

  /** True when gravity, in the world and times `factor`, is not what it was at the last call. */
  feelsOtherGravity(gravity: Vec3, factor = 1): boolean {
    let changed = false;
    for (let axis = 0; axis < 3; axis++) {
      changed ||= factor * gravity[axis] !== this.gravity[axis];
      this.gravity[axis] = factor * gravity[axis];
    }
    return changed;
  }

  execute(command: Command): void {
    this.wake();
    if (command.type === "poke") this.loads.poke(command.material, command.impulse);
    else if (command.type === "grab")
      this.loads.grab(command.id, command.material, command.target, command.bearing ?? this.transform);
    else if (command.type === "attach")
      this.loads.attach(command.id, command.region, command.transform, command.collider);
    else if (command.type === "traction")
      this.loads.tractions.set(command.id, { ...command, secondsLeft: Infinity });
    else if (command.type === "release") this.loads.release(command.id);
    else if (command.type === "settings") this.settings = command.settings;
    else if (command.type === "teleport") this.anchor.teleport(command.transform);
    else if (command.type === "reset") this.loads.pushes = [];
    else if (command.type === "restore") this.restore(command.state);
    this.obey(command);
  }

  save(): SavedState {
    const values = {
      stepFraction: [this.clock.blend],
      sleeping: [Number(this.sleeping)],
      ...this.sleepTimer.save(),
      ...this.loads.save(),
      ...this.saveMotion(),
    };
    return { version: STATE_VERSION, solver: this.solver, values };
  }

  private restore({ version, solver, values: saved }: SavedState): void {
    if (![1, 2, STATE_VERSION].includes(version))
      refuseState(`it has version ${version}, and this release reads 1 to ${STATE_VERSION}`);
    if (solver !== this.solver)
      refuseState(`it is for the ${solver} solver, and this body uses ${this.solver}`);
    const current = version === 1 ? { ...migrateShared(saved), ...this.migrateMotion(saved) } : saved;
    // Version 3 added the dent.
    const values = checkValues({ damage: [0], plasticState: [], ...current }, this.save().values);
    this.clock.blend = values.stepFraction[0];
    this.sleeping = values.sleeping[0] === 1;
    this.sleepTimer.restore(values);
    this.loads.restore(values);
    this.anchor.settle();
    this.restoreMotion(values);
  }
}
