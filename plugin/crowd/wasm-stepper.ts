import type { Cubature } from "../asset/types.js";
import { type Exports, wasmText } from "../generated/crowd-wasm.js";
import { CROWD_RESULT, CROWD_STATE, OWN_LATENT, OWN_MEAN_RATE, OWN_RATE } from "../generated/layouts.js";
import { Arena, Scratch, WasmModule } from "../wasm/memory.js";
import { type CrowdStepper, resultWords, type Snapshot, stateWords } from "./stepper.js";
import type { CrowdTables } from "./tables.js";

let module: WasmModule<Exports> | undefined;

export class WasmCrowdStepper implements CrowdStepper {
  readonly backend = "wasm";
  private readonly kernels = (module ??= new WasmModule<Exports>(wasmText));
  private readonly arena = new Arena(this.kernels);
  private readonly inputs = new Scratch(this.arena);
  private readonly address: number;
  private readonly masses: number;
  private readonly viscosities: number;
  private readonly size: number;
  /** Holds the states and the results, and is replaced when they outgrow it. */
  private slots = new Arena(this.kernels);
  private statesAddress = 0;
  private resultsAddress = 0;
  private capacity = 0;
  private count = 0;
  private frame = 0;
  private hasMeasured = false;

  constructor({ words, size, places }: CrowdTables, { masses, viscosities }: Cubature) {
    const { arena } = this;
    this.size = size;
    this.address = this.kernels.call.createCrowd(
      arena.address,
      arena.copy(words),
      size,
      places.cubatureCount,
    );
    this.masses = arena.copy(masses);
    this.viscosities = arena.copy(viscosities);
  }

  get snapshot(): Snapshot {
    const results = this.kernels.view(this.resultsAddress, this.count * resultWords(this.size));
    return { frame: this.frame, results };
  }

  get states(): Float32Array {
    return this.kernels.view(this.statesAddress, this.count * stateWords(this.size));
  }

  /** Fills in the modes' coefficients, in the `header` of a frame's inputs. It must keep those of the last call. */
  tune(header: Float32Array, damping: number): void {
    const { call } = this.kernels;
    const inputs = this.upload(header);
    call.tuneModes(this.address, inputs, this.masses, this.viscosities, damping);
    if (!this.hasMeasured) call.measureModes(this.address, inputs);
    this.hasMeasured = true;
    header.set(this.kernels.view(inputs, header.length));
  }

  step(inputs: Float32Array, count: number, frame = this.frame): void {
    this.reserve(count);
    this.kernels.call.stepCrowd(this.address, this.upload(inputs), this.statesAddress, this.resultsAddress);
    this.frame = frame;
  }

  catchUp(): void {}

  /** Goes on from the shapes and velocities that a device last gave. */
  resume({ frame, results }: Snapshot): void {
    const { size } = this;
    const count = results.length / resultWords(size);
    this.reserve(count);
    this.frame = frame;
    this.kernels.write(this.resultsAddress, results);
    const states = this.states.fill(0);
    for (let slot = 0; slot < count; slot++) {
      const from = slot * resultWords(size) + CROWD_RESULT.words;
      const to = slot * stateWords(size) + CROWD_STATE.words;
      states.set(results.subarray(from, from + size), to + OWN_LATENT * size);
      for (const array of [OWN_RATE, OWN_MEAN_RATE])
        states.set(results.subarray(from + size, from + 2 * size), to + array * size);
    }
  }

  dispose(): void {
    this.slots.dispose();
    this.arena.dispose();
  }

  private upload(inputs: Float32Array): number {
    const address = this.inputs.reserve(inputs.length);
    this.kernels.write(address, inputs);
    return address;
  }

  private reserve(count: number): void {
    if (count > this.capacity) {
      const { kernels, size } = this;
      const slots = new Arena(kernels);
      this.capacity = Math.max(count, 2 * this.capacity);
      const states = slots.allocate(this.capacity * stateWords(size));
      const results = slots.allocate(this.capacity * resultWords(size));
      kernels.write(states, this.states);
      kernels.write(results, this.snapshot.results);
      this.slots.dispose();
      [this.slots, this.statesAddress, this.resultsAddress] = [slots, states, results];
    }
    this.count = Math.max(count, this.count);
  }
}
