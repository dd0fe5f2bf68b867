import { specificModuli } from "../asset/material.js";
import type { AssetData, Cubature } from "../asset/types.js";
import { Modes } from "../decoder/modes.js";
import { CROWD_COLLIDER, CROWD_RESULT, EVENT_POKE, EVENT_RESET, EVENT_WAKE } from "../generated/layouts.js";
import { SLEEP_TOLERANCE } from "../generated/layouts.js";
import type { Affine } from "../math/affine.js";
import { length, sizeOf } from "../math/vec3.js";
import { TIME_STEP } from "../protocol/contacts.js";
import type { CrowdCommand, CrowdInput, CrowdOutput } from "../protocol/crowd.js";
import { Clock } from "../solver/clock.js";
import { Backends } from "./backends.js";
import { describeGusts } from "./gusts.js";
import { CrowdInputs } from "./inputs.js";
import { findKinematics } from "./kinematics.js";
import { Motions } from "./motions.js";
import { Reports } from "./reports.js";
import { type OpenDevice, resultWords } from "./stepper.js";
import { buildTables } from "./tables.js";
import { WasmCrowdStepper } from "./wasm-stepper.js";

/** A longer frame is split, so that no submit trips a watchdog: substeps summed over the slots, and steps at the least. */
const MOST_SUBSTEPS = 300_000;
const LEAST_STEPS = 6;
/** A float counts exactly up to here. */
const STAMPS = 2 ** 24 - 1;

/** The instances of one pinned asset. It turns a frame into the kernels' inputs, whichever backend runs those. */
export class Crowd {
  readonly backends: Backends;
  private readonly modes: Modes;
  private readonly wasm: WasmCrowdStepper;
  private readonly inputs: CrowdInputs;
  private readonly motions: Motions;
  private readonly reports: Reports;
  private readonly clock = new Clock();
  private steps = 0;
  private stamp = 0;
  /** The settings and the steady loads that the kernels last had, as text. */
  private tuning = "";
  private loads = "";
  private mustWake = false;
  /** The last frame that the kernels ran, and the last in which anything may have woken. */
  private ranFrame = 0;
  private disturbedFrame = 0;
  private colliderCount = 0;

  constructor(
    private readonly asset: AssetData,
    isAuto: boolean,
    openDevice: OpenDevice,
  ) {
    const { info } = asset;
    const cubature = asset.cubature as Cubature;
    this.modes = new Modes(asset);
    const tables = buildTables(this.modes);
    this.wasm = new WasmCrowdStepper(tables, cubature);
    this.backends = new Backends(this.wasm, tables, isAuto, openDevice);
    this.inputs = new CrowdInputs(info);
    this.motions = new Motions(this.inputs, info.centerOfMass);
    this.reports = new Reports(info.latentSize);
    this.inputs.set({
      ...tables.places,
      lowCorner: info.bounds.min,
      highCorner: info.bounds.max,
      trainedReach: cubature.reachLimit,
      trainedStrain: cubature.strainLimit,
      pokeRadius: info.poke.radius,
      pokeSeconds: info.poke.duration,
    });
  }

  async step(input: CrowdInput): Promise<CrowdOutput> {
    const { inputs, clock } = this;
    const { substeps, view } = input;
    const simulated = Math.min(input.seconds, input.maxSeconds);
    const steps = clock.advance(simulated, TIME_STEP);
    let started = performance.now();
    let milliseconds = 0;
    inputs.begin(countSlots(input));
    this.configure(input);
    for (const command of input.commands) this.obey(command);
    this.motions.follow(input, simulated, length(input.gravity) + length(input.air.wind) > 0);

    const most = Math.max(LEAST_STEPS, Math.floor(MOST_SUBSTEPS / (substeps * inputs.count)));
    let left = steps;
    do {
      const taken = Math.min(left, most);
      if (left < steps) inputs.begin(0);
      this.describeSteps(input, taken, (left -= taken));
      const waiting = this.run(input, left === 0);
      milliseconds += performance.now() - started;
      if (waiting) await waiting;
      started = performance.now();
    } while (left > 0);

    const output = this.report();
    output.solveMilliseconds += milliseconds;
    if (view && steps > 0)
      this.backends.observe(
        inputs,
        output.steps / steps,
        this.reports.nonlinear / steps,
        milliseconds / steps,
      );
    return output;
  }

  async collect(): Promise<CrowdOutput> {
    await this.catchUp();
    return this.report();
  }

  async kinematics(slot: number, transform: Affine, points: number[]): Promise<number[]> {
    await this.catchUp();
    const { size } = this.modes;
    const first = slot * resultWords(size) + CROWD_RESULT.words;
    const state = new Float32Array(2 * size);
    state.set(this.backends.stepper.snapshot.results.subarray(first, first + 2 * size));
    return findKinematics(this.modes, state, transform, this.motions.velocityOf(slot), points);
  }

  dispose(): void {
    this.backends.dispose();
    this.modes.dispose();
  }

  private async catchUp(): Promise<void> {
    await this.backends.stepper.catchUp();
    if (!this.backends.recover()) return;
    this.mustWake = true;
    this.ranFrame = this.wasm.snapshot.frame;
  }

  private report(): CrowdOutput {
    const started = performance.now();
    const { stepper } = this.backends;
    const { backend, snapshot } = stepper;
    const shapes = this.reports.take(snapshot);
    const solveMilliseconds = performance.now() - started + (stepper.takeMilliseconds?.() ?? 0);
    return { backend, isBehind: snapshot.frame < this.ranFrame, solveMilliseconds, ...shapes };
  }

  /** A change of what acts on all instances wakes them all. */
  private configure({ settings, substeps, gravity, air, view }: CrowdInput): void {
    const { inputs, asset } = this;
    const { stiffness, damping, allowSleep } = settings;
    const tuning = String([stiffness, damping, substeps, allowSleep]);
    const isLoaded = length(gravity) + length(air.wind) > 0;
    const loads = isLoaded ? String([gravity, air.wind]) : "";
    const isGusty = air.gustiness > 0 && length(air.wind) > 0;
    this.mustWake ||= isGusty || !allowSleep || loads !== this.loads || (isLoaded && tuning !== this.tuning);
    if (tuning !== this.tuning) {
      const { mu, lambda } = specificModuli(asset.info.material);
      const timeStep = TIME_STEP / substeps;
      inputs.set({ mu: stiffness * mu, lambda: stiffness * lambda, stiffness, substeps, timeStep });
      this.wasm.tune(inputs.header, damping);
    }
    [this.tuning, this.loads] = [tuning, loads];
    // The speed of the slowest mode, when it swings through the tolerance.
    const { eigenvalues, masses } = asset.cubature as Cubature;
    const frequency = Math.sqrt((stiffness * eigenvalues[0]) / masses[0]);
    const sleepSpeed =
      allowSleep && !isGusty ? (SLEEP_TOLERANCE * sizeOf(asset.info.bounds) * frequency) / 2 : 0;
    inputs.set({ gravity, sleepSpeed, eye: view ? [...view.eye, view.unseen] : [0, 0, 0, 0] });
  }

  private obey(command: CrowdCommand): void {
    const { inputs } = this;
    const { type, slot } = command;
    if (command.type === "poke")
      inputs.writeVectors(inputs.addEvent(slot, EVENT_POKE, 2), [...command.point, ...command.impulse]);
    if (type === "reset" || type === "remove") inputs.addEvent(slot, EVENT_RESET);
    if (type === "reset" || type === "wake") inputs.addEvent(slot, EVENT_WAKE);
    if (type !== "remove") return;
    inputs.vacate(slot);
    this.motions.forget(slot);
  }

  /** Adds what the next `steps` need, which `stepsAfter` more follow in this frame. */
  private describeSteps(
    { substeps, settings, air, colliders }: CrowdInput,
    steps: number,
    stepsAfter: number,
  ): void {
    const { inputs, clock } = this;
    const timeStep = TIME_STEP / substeps;
    const progressAt = (substep: number): number => clock.progress(stepsAfter + steps - substep / substeps);
    this.motions.addFields(steps * substeps, timeStep, settings.jiggle);
    const place = inputs.append(colliders.length);
    inputs.words.set(colliders, place);
    inputs.set({
      ...describeGusts(air, this.steps * TIME_STEP, timeStep),
      steps,
      firstProgress: progressAt(1),
      progressRate: (progressAt(steps * substeps) - progressAt(1)) / Math.max(1, steps * substeps - 1),
      lag: 1 - clock.blend,
      colliders: place,
      colliderCount: colliders.length / CROWD_COLLIDER.words,
    });
    this.steps += steps;
  }

  /** Runs the kernels, unless everything is known to be asleep and to stay so. */
  private run({ frame, colliders, moved, view }: CrowdInput, isLast: boolean): void | Promise<unknown> {
    const { inputs, backends, reports } = this;
    const wakesAll = backends.prepare(inputs, view !== undefined) || this.mustWake;
    const colliderCount = colliders.length / CROWD_COLLIDER.words;
    let isDisturbed =
      wakesAll || inputs.hasEvents || moved.length > 0 || colliderCount !== this.colliderCount;
    for (let at = CROWD_COLLIDER.travel + 3; at < colliders.length; at += CROWD_COLLIDER.words)
      isDisturbed ||= colliders[at] > 0;
    [this.mustWake, this.colliderCount] = [false, colliderCount];
    if (isDisturbed) this.disturbedFrame = frame;
    if (inputs.count === 0 || (reports.awakeCount === 0 && reports.frame >= this.disturbedFrame)) return;
    this.ranFrame = frame;
    inputs.set({ wakesAll: Number(wakesAll), stamp: (this.stamp = (this.stamp % STAMPS) + 1) });
    return backends.stepper.step(inputs.used, inputs.count, isLast ? frame : undefined);
  }
}

function countSlots({ moved, commands }: CrowdInput): number {
  let count = 0;
  for (const entry of moved) count = Math.max(count, 1 + Math.max(entry, ~entry));
  for (const { slot } of commands) count = Math.max(count, 1 + slot);
  return count;
}
