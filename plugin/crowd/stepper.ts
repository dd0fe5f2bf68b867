import { CROWD_RESULT, CROWD_STATE, OWN_ARRAYS } from "../generated/layouts.js";
import type { CrowdBackend } from "../protocol/crowd.js";
import type { CrowdTables } from "./tables.js";

/** The words that a slot has among the states, and among the results. */
export const stateWords = (size: number): number => CROWD_STATE.words + OWN_ARRAYS * size;
export const resultWords = (size: number): number => CROWD_RESULT.words + 2 * size;

/** Every slot's CrowdResult after a frame. The view is good until the stepper is next used, or reads back. */
export interface Snapshot {
  frame: number;
  results: Float32Array;
}

/** Runs a crowd's kernels, and holds its state. See assembly/crowd/layout.ts. */
export interface CrowdStepper {
  readonly backend: CrowdBackend;
  /** The newest results that are at hand. */
  readonly snapshot: Snapshot;
  /**
   * Takes the inputs before it returns. `frame` is given for the last part of one. A promise means that no more should
   * come until it settles.
   */
  step(inputs: Float32Array, count: number, frame?: number): void | Promise<unknown>;
  /** Resolves when the snapshot is of the frame that is now the last, or of a later one. */
  catchUp(): void | Promise<void>;
  /** What it has taken of this thread's time outside of `step`, since the last call. */
  takeMilliseconds?(): number;
  dispose(): void;
}

/** A stepper on a device of its own, which disposing of it closes. */
export interface DeviceStepper extends CrowdStepper {
  readonly isLost: boolean;
  /** Why a frame of this many slots and words of input does not fit the device, if it does not. */
  findExcess(count: number, inputWords: number): Error | undefined;
  /** Takes over a state and its results. */
  load(states: Float32Array, snapshot: Snapshot): void;
  /** The milliseconds until the device has done a frame. It spoils the state. */
  time(inputs: Float32Array, count: number): Promise<number>;
}

/** Opens a device, or with `onlyHardware` gives nothing where there is no GPU. */
export type OpenDevice = (tables: CrowdTables, onlyHardware: boolean) => Promise<DeviceStepper | undefined>;
