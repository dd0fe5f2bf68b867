import type { Behavior } from "@babylonjs/core/Behaviors/behavior.js";
import { type Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Observable } from "@babylonjs/core/Misc/observable.js";
import { checkBoolean, checkChoice, checkFunction, checkInteger } from "../../client/arguments.js";
import { checkNumber, checkVector, refuse } from "../../client/arguments.js";
import type { DeformableAsset } from "../../client/asset.js";
import { Lifetime, toDeformableError } from "../../client/lifetime.js";
import { MAX_STEP_SECONDS } from "../../client/steps.js";
import { TUNABLE_NAMES } from "../../client/tunables.js";
import { DeformableError } from "../../errors.js";
import type { DeformableBodyBehavior } from "../behavior.js";
import { checkOptions } from "../body/options.js";
import { Reporter } from "../body/reporter.js";
import { TunableBody } from "../body/tunable-body.js";
import type { DeformableKinematics } from "../interaction/queries.js";
import { notify } from "../notify.js";
import type { DeformableBackend, DeformableProgress, PointerAction } from "../types.js";
import { addThinInstance, matricesOf, removeThinInstance, showMatrices } from "./thin-instances.js";
import type { CrowdOwner, DeformableCrowdOptions, Instances, LiveCrowd } from "./types.js";

type InstanceAction = (instances: Instances, index: number) => void;

function checkMatrix(matrix: Matrix): Matrix {
  const isSound = typeof matrix?.copyToArray === "function" && Array.from(matrix.m).every(Number.isFinite);
  return isSound ? matrix : refuse("matrix", "a Matrix of finite numbers", matrix);
}

/**
 * Makes every thin instance of a mesh a soft body, and draws them all in one call. An instance is named by its index
 * in the mesh. Points and vectors are in world space, and an instance's matrix is in the mesh's, as Babylon has it.
 *
 * ```ts
 * const crowd = new DeformableCrowdBehavior({ recipe: { pin: ["bottom"] } }); // or { asset: "mushroom.onnx" }
 * mesh.addBehavior(crowd);
 * crowd.wind.set(3, 0, 0);
 * ```
 */
export class DeformableCrowdBehavior extends TunableBody implements Behavior<Mesh> {
  readonly name: string = "DeformableCrowd";
  /** The crowd has failed, or a command was refused after its call returned. With no observer, errors are logged. */
  readonly onErrorObservable = new Observable<DeformableError>();
  /** The crowd goes on with another backend: its device was lost, or `auto` has found a faster one. */
  readonly onBackendChangedObservable = new Observable<DeformableBackend>();
  /** The crowd's asset is being built. It is not notified for one that was built before. */
  readonly onProgressObservable = new Observable<DeformableProgress>();

  private readonly reporter = new Reporter(this.onErrorObservable, "mesh");
  private readonly owner: CrowdOwner;
  private readonly values = {
    autoStep: true,
    pointerAction: "none" as PointerAction,
    visibleToHavok: true,
    wind: new Vector3(),
    gustiness: 0.6,
    gustSize: 5,
  };
  private lifetime!: Lifetime;
  private ready!: Promise<LiveCrowd>;
  private announce!: (crowd: LiveCrowd) => void;
  private crowd?: LiveCrowd;
  private mesh: Mesh | null = null;
  /** What was asked of instances before the crowd was ready. */
  private waiting: { index: number; action: InstanceAction }[] = [];

  constructor(options: DeformableCrowdOptions = {}) {
    super();
    if (typeof options !== "object" || options === null) refuse("options", "an object", options);
    const { createCrowdWorker, wind, gustiness, gustSize, ...ofBody } = options;
    const fixed = checkOptions(ofBody);
    if (typeof fixed.backend === "object")
      refuse("A crowd's backend", '"auto", "wasm" or "webgpu"', fixed.backend.name);
    if (fixed.solver === "grid") refuse("A crowd's solver", '"cubature"', fixed.solver);
    this.owner = {
      options: { ...fixed, createCrowdWorker: checkFunction("createCrowdWorker", createCrowdWorker) },
      tunables: this.tunables,
      live: this.values,
      onBackendChanged: (backend) => notify(this.onBackendChangedObservable, backend),
      onProgress: (progress) => notify(this.onProgressObservable, progress),
      onRefused: (error) => this.reporter.report(error),
    };
    const given: Record<string, unknown> = { ...ofBody, wind, gustiness, gustSize };
    for (const name of [...TUNABLE_NAMES, ...Object.keys(this.values)])
      if (given[name] !== undefined) Reflect.set(this, name, given[name]);
    this.renew();
  }

  get attachedNode(): Mesh | null {
    return this.mesh;
  }

  /** True from when the crowd has loaded until it fails or is detached. */
  get isReady(): boolean {
    return this.crowd !== undefined;
  }

  /** The backend that runs the crowd, while it is ready. */
  get backend(): DeformableBackend | undefined {
    return this.crowd?.instances.backend;
  }

  /** The loaded asset, while the crowd is ready. */
  get asset(): DeformableAsset | undefined {
    return this.crowd?.asset;
  }

  /** True for a ready crowd whose asset has no pins. Its instances fall and collide, and it writes their matrices. */
  get isFree(): boolean {
    return this.crowd?.isFree ?? false;
  }

  /** The number of thin instances. */
  get count(): number {
    return this.mesh?.thinInstanceCount ?? 0;
  }

  /** How many of them are being simulated. The others sleep. */
  get awakeCount(): number {
    return this.crowd?.instances.awakeCount ?? 0;
  }

  /** Whether the crowd advances as the scene renders. Default true. */
  get autoStep(): boolean {
    return this.values.autoStep;
  }

  set autoStep(value: boolean) {
    this.values.autoStep = checkBoolean("autoStep", value);
  }

  /** What pressing and dragging on an instance does. A pinned one cannot be dragged, so a press pokes it. */
  get pointerAction(): PointerAction {
    return this.values.pointerAction;
  }

  set pointerAction(value: PointerAction) {
    this.values.pointerAction = checkChoice("pointerAction", value, [
      "none",
      "poke",
      "grab",
      "both",
    ] as const);
  }

  /** Whether Havok's queries, triggers and character controllers meet free instances. Default true. */
  get visibleToHavok(): boolean {
    return this.values.visibleToHavok;
  }

  set visibleToHavok(value: boolean) {
    this.values.visibleToHavok = checkBoolean("visibleToHavok", value);
  }

  /** The mean acceleration that the air gives pinned instances, in m/s². It can be changed in place. Default zero. */
  get wind(): Vector3 {
    return this.values.wind;
  }

  set wind(value: Vector3) {
    this.values.wind.fromArray(checkVector("wind", value));
  }

  /** The share of the wind that comes and goes in gusts, from 0 to 10. Default 0.6. */
  get gustiness(): number {
    return this.values.gustiness;
  }

  set gustiness(value: number) {
    this.values.gustiness = checkNumber("gustiness", value, 0, 10);
  }

  /** The distance from one gust to the next, in m. Default 5. */
  get gustSize(): number {
    return this.values.gustSize;
  }

  set gustSize(value: number) {
    this.values.gustSize = checkNumber("gustSize", value, 1e-3, 1e6);
  }

  /** Called by `addBehavior`. */
  init(): void {
    if (this.mesh)
      throw new DeformableError(
        "invalid-argument",
        `This behaviour is on "${this.mesh.name}" already. Make one for each crowd.`,
      );
    if (this.lifetime.error) this.renew();
    this.reporter.isAdded = true;
  }

  /** Called by `addBehavior`, once the scene has loaded. */
  attach(mesh: Mesh): void {
    if (mesh === this.mesh) return;
    if (typeof mesh?.addLODLevel !== "function") refuse("A crowd's node", "a Mesh", mesh);
    this.init();
    this.mesh = mesh;
    const { lifetime } = this;
    // Imported on demand, so that only games with a crowd load it.
    lifetime
      .guard(import("./live-crowd.js"))
      .then(({ startCrowd }) => startCrowd(mesh, this.owner, lifetime))
      .then((crowd) => lifetime.error ?? this.begin(crowd))
      .catch((error: unknown) => lifetime.end(toDeformableError(error)));
  }

  /** Called by `removeBehavior` and when the mesh is disposed of. The instances are rigid again, where they are. */
  detach(): void {
    this.mesh = null;
    this.reporter.isAdded = false;
    this.lifetime.end(new DeformableError("disposed", "The deformable crowd has been detached."));
  }

  /** Resolves when the crowd simulates. Rejects with the cause if it fails, is detached, or is on no mesh. */
  async whenReadyAsync(): Promise<void> {
    await this.waitFor(() => undefined);
  }

  /** Simulates all of `seconds`, whatever the camera sees. On WebGPU, the mesh shows the result a little later. */
  async stepAsync(seconds: number): Promise<void> {
    checkNumber("seconds", seconds, 0, MAX_STEP_SECONDS);
    await this.waitFor((crowd) => crowd.step(seconds));
  }

  /** Pushes an instance's material at `point`, as a body's `poke` does. `impulse` is in N·s. */
  poke(index: number, poke: { point: Vector3; impulse: Vector3 }): void {
    const point = checkVector("point", poke?.point);
    const impulse = checkVector("impulse", poke.impulse);
    this.whenLive(index, (instances, at) => instances.poke(at, point, impulse));
  }

  /** The size of a poke that suits one instance, in N·s. `typicalImpulse` and `mass` are for one of the mean volume. */
  typicalImpulseOf(index: number): number {
    return this.crowd?.typicalImpulseOf(this.checkIndex(index)) ?? 0;
  }

  /** How each of an instance's material points moves now. A material point is a position in the baked file. */
  async getKinematicsAsync(
    index: number,
    materialPoints: readonly Vector3[],
  ): Promise<DeformableKinematics[]> {
    return this.waitFor(({ instances }) => instances.kinematics(this.checkIndex(index), materialPoints));
  }

  /** The ordinary body that simulates a free instance: for its velocity, grabs and collisions. A pinned one has none. */
  getBody(index: number): DeformableBodyBehavior | undefined {
    return this.crowd?.instances.bodyAt(this.checkIndex(index));
  }

  /** Adds an instance at rest, and returns its index. */
  addInstance(matrix: Matrix): number {
    return addThinInstance(this.meshToEdit(), checkMatrix(matrix));
  }

  /** The last instance takes this one's index, and keeps its motion, its colour and its other attributes. */
  removeInstance(index: number): void {
    const mesh = this.meshToEdit();
    this.checkIndex(index);
    this.crowd?.instances.remove(index);
    this.waiting = this.waiting.filter((entry) => entry.index !== index);
    for (const entry of this.waiting) if (entry.index === this.count - 1) entry.index = index;
    removeThinInstance(mesh, index);
  }

  /** Moves an instance without a jolt. A pinned one feels a move by `thinInstanceSetMatrixAt`. */
  teleport(index: number, matrix: Matrix): void {
    const mesh = this.meshToEdit();
    checkMatrix(matrix).copyToArray(matricesOf(mesh), 16 * this.checkIndex(index));
    showMatrices(mesh);
    this.crowd?.instances.teleport(index);
  }

  /** Returns an instance, or all of them, to the rest shape, and stops it where it is. */
  reset(index?: number): void {
    if (index !== undefined) return this.whenLive(index, (instances, at) => instances.reset(at));
    for (let at = 0; at < this.count; at++) this.reset(at);
  }

  /** @internal */
  protected catchUp(): void {
    this.crowd?.resize();
  }

  private renew(): void {
    const lifetime = (this.lifetime = new Lifetime());
    this.ready = lifetime.guard(new Promise((resolve) => (this.announce = resolve)));
    // A failure is reported whether or not anybody waits.
    this.ready.catch(() => undefined);
    lifetime.onEnd(() => {
      this.crowd = undefined;
      this.waiting = [];
      this.reporter.reportEnd(lifetime);
    });
  }

  private begin(crowd: LiveCrowd): void {
    this.crowd = crowd;
    for (const { index, action } of this.waiting.splice(0)) {
      try {
        this.whenLive(index, action);
      } catch (error) {
        this.reporter.report(toDeformableError(error));
      }
    }
    this.announce(crowd);
  }

  private checkIndex(index: number): number {
    if (this.mesh?.thinInstanceCount === 0)
      refuse("index", "an instance's, of which the mesh has none", index);
    return checkInteger("index", index, 0, (this.mesh?.thinInstanceCount ?? 2 ** 31) - 1);
  }

  private meshToEdit(): Mesh {
    if (this.mesh?.thinInstanceAdd) return this.mesh;
    const advice = this.mesh
      ? 'Import "@babylonjs/core/Meshes/thinInstanceMesh.js", or await whenReadyAsync, first.'
      : "The behaviour is on no mesh. Call addBehavior first, and let the scene load.";
    throw new DeformableError("invalid-argument", advice);
  }

  /** Runs an action now if the crowd is ready, else once it is, and never if it has ended. */
  private whenLive(index: number, action: InstanceAction): void {
    this.checkIndex(index);
    if (this.crowd) action(this.crowd.instances, index);
    else if (!this.lifetime.error) this.waiting.push({ index, action });
  }

  private waitFor<T>(work: (crowd: LiveCrowd) => T | Promise<T>): Promise<T> {
    const { lifetime, crowd } = this;
    // A step that begins in this tick is taken together with those of other bodies.
    return this.reporter.waitFor(lifetime, () =>
      crowd ? Promise.resolve(work(crowd)) : this.ready.then(work),
    );
  }
}
