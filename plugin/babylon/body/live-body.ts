import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { SolverKind } from "../../asset/types.js";
import type { DeformableAsset } from "../../client/asset.js";
import { type ExtensionName, EXTENSIONS } from "../../client/extensions.js";
import type { FrameKind, FrameLoop, Participant } from "../../client/frame-loop.js";
import type { Host } from "../../client/host.js";
import { type Lifetime, toDeformableError } from "../../client/lifetime.js";
import type { Tunables } from "../../client/tunables.js";
import { DeformableError } from "../../errors.js";
import { type Affine, invert, transformPoint } from "../../math/affine.js";
import { add, sizeOf, vec3, type Vec3 } from "../../math/vec3.js";
import type { Backend, BodyInput, BodyOutput, BodySettings, Command } from "../../protocol/frames.js";
import type { Query, SolverPoints } from "../../protocol/queries.js";
import { type Binding, bindPlain, type Pose } from "../mesh/binding.js";
import type * as Features from "../mesh/features/index.js";
import { wayBack } from "../mesh/material-point.js";
import type { Part } from "../mesh/part.js";
import { isPlain } from "../mesh/plain.js";
import { Placement } from "../node/placement.js";
import type { GpuShape } from "../render-blend/gpu-shape.js";
import type { Rig } from "../skeleton/rig.js";
import type { DeformableBodyOptions, DeformableProgress } from "../types.js";
import { coarsenessOf, mayBeSeen } from "../mesh/visibility.js";
import type { BodyHandle } from "./handle.js";

/** Imported on demand, so that only games with meshes that are not plain load it. */
const loadFeatures = (): Promise<typeof Features> => import("../mesh/features/index.js");

/** Gives the command that moves a hold, if it has moved since the last frame. */
export type HoldUpdate = () => Command | undefined;

/** Something that is told where the solver's points are, while a body lives. */
export interface PointWatcher {
  /** Resolves when it can show them. */
  readonly ready: Promise<void>;
  show(body: LiveBody, points: SolverPoints): void;
  hide(): void;
}

/** Draws a body that has no meshes of its own: an instance of a crowd. */
export interface Drawer {
  readonly binding: Binding;
  show(latent: Float32Array): void;
  wayBack(point: Vec3): Vec3;
}

/** What a live body needs of its behaviour. */
export interface Owner {
  readonly behavior: BodyHandle;
  readonly tunables: Tunables;
  readonly watchers: Set<PointWatcher>;
  autoStep: boolean;
  drawer?: Drawer;
  onSleepChanged(sleeping: boolean): void;
  onBackendChanged(backend: Backend): void;
  onProgress(progress: DeformableProgress): void;
  onRefused(error: DeformableError): void;
}

/** A body that is bound to its meshes: it turns the scene into frame inputs, and outputs into the scene. */
export class LiveBody implements Participant {
  id!: number;
  readonly loop: FrameLoop;
  placement!: Placement;
  meshes!: readonly Mesh[];
  readonly holds = new Map<number, HoldUpdate>();
  readonly linearVelocity = new Vector3();
  readonly angularVelocity = new Vector3();
  /** Resolves when the simulation has the body. The fields that describe its meshes and its place are set by then. */
  readonly added: Promise<void>;
  backend?: Backend;
  /** Set if the render GPU blends the body. */
  gpuShape?: GpuShape;
  /** Set if bones move the body. */
  rig?: Rig;
  /** Fetches W at some material points. */
  copyModes!: (points: Float32Array) => Promise<Float32Array>;
  sleeping = false;
  damage = 0;
  private readonly isLocal: boolean;
  parts!: Part[];
  restPositions!: Float32Array;
  /** One for each `save` frame that is due. A frame without a query asks for the state. */
  readonly queries: ((() => Query | undefined) | undefined)[] = [];
  /** Set when a watcher has yet to be told, even if the body sleeps. */
  hasNewWatcher = true;
  private input!: BodyInput;
  private commands: Command[] = [];
  private sentSettings!: BodySettings;
  /** Whether a teleport waits in `commands`, so that the frame under way is from before it. */
  private teleporting = false;
  shown!: Float32Array;
  /** Until it is set, `shown` is not filled in. */
  hasDeformed = false;
  private features?: Features.MeshFeatures;
  private loadingFeatures?: Promise<void>;
  private readonly extensions = new Set<string>();
  /** Set while an extension is on its way. Until it comes, the body takes no automatic step. */
  extending?: Promise<unknown>;

  constructor(
    node: TransformNode,
    pose: Pose,
    readonly asset: DeformableAsset,
    readonly solver: SolverKind,
    options: DeformableBodyOptions,
    host: Host,
    readonly owner: Owner,
    readonly lifetime: Lifetime,
  ) {
    this.loop = host.loop;
    this.isLocal = options.worker === false;
    this.added = this.add(node, pose, options, host);
  }

  get autoStep(): boolean {
    return this.owner.autoStep;
  }

  /** Takes part in frames from now on. */
  join(): void {
    this.catchUp(true);
    this.loop.participants.set(this.id, this);
    this.lifetime.onEnd(() => {
      this.loop.participants.delete(this.id);
      for (const watcher of this.owner.watchers) watcher.hide();
    });
  }

  /** Catches up with what the game has done to the meshes. It gives a promise while the code for that is loading. */
  adapt(): Promise<void> | void {
    if (this.features) return this.features.update(this);
    if (!this.meshes.every(isPlain)) return (this.loadingFeatures ??= this.addFeatures());
  }

  /** Fetches an extension of the solver, once. It reaches the body before any command that is still queued. */
  extend(name: ExtensionName): void {
    this.fetch(name, async () => ({ type: "extend", kernels: (await EXTENSIONS[name]()).wasmText }));
  }

  /** Puts the body on its meshes' bones, once. */
  useBones(): void {
    this.fetch("bones", async () => (await import("../skeleton/rig.js")).rigBody(this));
  }

  /** Queues what has happened to the node and the settings, so that it comes before the next command. */
  catchUp(jump = false): void {
    const { placement } = this;
    const { tunables } = this.owner;
    placement.update(jump);
    tunables.resize(placement.volumeScale);
    if (tunables.settings !== this.sentSettings)
      this.sendLatest({ type: "settings", settings: this.takeSettings() });
    if (!placement.hasJumped) return;
    this.sendLatest({ type: "teleport", transform: [...placement.transform] });
    placement.hasJumped = placement.hasMoved = false;
    this.teleporting = true;
  }

  send(command: Command): void {
    this.commands.push(command);
  }

  /** From a point of the body as it is shown to where that material lies at rest, in asset space. */
  wayBack(point: Vec3): Vec3 {
    if (this.owner.drawer) return this.owner.drawer.wayBack(point);
    if (!this.hasDeformed) return [0, 0, 0];
    this.gpuShape?.catchUp();
    return wayBack(this.parts, this.restPositions, this.shown, sizeOf(this.asset.info.bounds), point);
  }

  /** The map from asset space to the world for the material that is at a point in the world, but for its deformation. */
  frameAt(world: Vec3): Affine {
    return this.rig?.frameAt(world) ?? this.placement.transform;
  }

  /** The material point that is shown at a point in the world, kept within the asset's bounds. */
  materialAt(world: Vec3): Vec3 {
    const { min, max } = this.asset.info.bounds;
    const point = transformPoint(invert(this.frameAt(world)), world);
    const material = add(point, this.wayBack(point));
    return vec3((i) => Math.min(Math.max(material[i], min[i]), max[i]));
  }

  writeInput(kind: FrameKind, seconds: number): BodyInput | undefined {
    const { input, placement } = this;
    const writeQuery = kind === "save" ? this.queries.shift() : undefined;
    this.catchUp(kind === "paused");
    input.query = writeQuery?.();
    if (!placement.isRegular && kind !== "save") return undefined;
    if (this.extending && (kind === "auto" || kind === "paused")) return undefined;
    this.holds.forEach(this.updateHold);
    const answered = input.commands;
    answered.length = 0;
    input.commands = this.commands;
    this.commands = answered;
    this.teleporting = false;
    for (let i = 0; i < 12; i++) input.anchor[i] = placement.transform[i];
    if (kind !== "save") placement.hasMoved = false;
    this.rig?.writeInput(input, seconds);
    input.wantsState = kind === "save" && !writeQuery;
    const mayHaveMoved = !this.sleeping || input.commands.length > 0 || input.query !== undefined;
    input.wantsPoints = this.owner.watchers.size > 0 && (mayHaveMoved || this.hasNewWatcher);
    this.hasNewWatcher = false;
    const wantsShape = kind === "step" || this.meshes.some(mayBeSeen);
    // Steps taken by hand in this thread leave real vertex data, whatever draws it.
    input.wantsVertices = wantsShape && (!this.gpuShape || (kind === "step" && this.isLocal));
    input.wantsWeights = wantsShape && !input.wantsVertices;
    // Pokes find their material in the shape that is shown, so the camera has no say wherever a replay can be exact.
    const followsCamera = kind === "auto" && !this.isLocal && !this.features && input.wantsVertices;
    input.coarseness = followsCamera ? coarsenessOf(this.meshes) : 1;
    return input;
  }

  readOutput(output: BodyOutput): void {
    const { placement, owner } = this;
    if (placement.free) {
      this.catchUp();
      if (placement.isRegular && !this.teleporting) placement.follow(output.transform);
    }
    this.rig?.readOutput(output);
    owner.drawer?.show(output.latent);
    if (output.vertices) {
      this.shown.set(output.vertices);
      this.gpuShape?.withdraw();
      for (const part of this.parts) part.show(this.parts.length === 1 ? output.extremes : undefined);
      this.features?.show(this.shown);
    }
    if (output.blend) this.gpuShape?.show(output.blend);
    if (output.vertices || output.blend) this.hasDeformed = true;
    this.damage = output.damage ?? 0;
    if (output.points) for (const watcher of owner.watchers) watcher.show(this, output.points);
    if (!this.commands.some(setsVelocity)) {
      this.linearVelocity.fromArray(output.linearVelocity);
      this.angularVelocity.fromArray(output.angularVelocity);
    }
    if (output.backend !== this.backend) owner.onBackendChanged((this.backend = output.backend));
    if (output.sleeping !== this.sleeping) owner.onSleepChanged((this.sleeping = output.sleeping));
    if (output.refused) owner.onRefused(new DeformableError(output.refused.code, output.refused.message));
  }

  fail(error: DeformableError): void {
    this.lifetime.end(error);
  }

  private async add(
    node: TransformNode,
    pose: Pose,
    options: DeformableBodyOptions,
    { connection, uploads }: Host,
  ): Promise<void> {
    const { asset, solver, owner, lifetime } = this;
    const { parts, rest, shown, nodeToAsset, features }: Binding & { features?: Features.MeshFeatures } =
      owner.drawer?.binding ??
      bindPlain(node, pose, asset.data, lifetime) ??
      (await loadFeatures()).bind(node, pose, asset.data, lifetime);
    const backend = typeof options.backend === "object" ? options.backend.name : (options.backend ?? "auto");
    const free = solver === "cubature" && asset.info.pins.length === 0;
    this.parts = parts;
    this.shown = shown;
    this.features = features;
    this.meshes = Object.freeze(parts.map(({ mesh }) => mesh));
    this.placement = new Placement(node, nodeToAsset, free, lifetime);
    owner.tunables.useAsset(asset.info, free);
    owner.tunables.resize(this.placement.volumeScale);
    const settings = this.takeSettings();

    const { assetId, meshId, done, rest: shared } = uploads.share(asset.data, rest, lifetime);
    const transform = [...this.placement.transform];
    this.restPositions = shared.positions;
    this.id = uploads.reserveBody(lifetime);
    this.input = { id: this.id, commands: [], anchor: [...transform], wantsVertices: true };
    this.copyModes = (points) => connection.call("copyModes", assetId, points);
    if (asset.info.rigged || this.meshes.some(({ skeleton }) => skeleton)) this.useBones();
    const setup = { assetId, meshId, backend, solver, transform, settings };
    const [, reply] = await Promise.all([done, connection.call("addBody", this.id, setup), this.extending]);
    this.backend = reply.backend;
    if (options.blend !== "gpu" || asset.info.decoder !== "factored") return;
    // Imported on demand, so that only games that ask for it load it.
    const { GpuShape } = await import("../render-blend/gpu-shape.js");
    this.gpuShape = await GpuShape.create(
      parts,
      shared,
      shown,
      () => connection.call("copyBlendTable", meshId),
      lifetime,
    );
  }

  private fetch(name: string, load: () => Promise<Command | undefined>): void {
    if (this.extensions.has(name)) return;
    this.extensions.add(name);
    const fetching = load().then(
      (command) => command && this.commands.unshift(command),
      (error: unknown) => this.fail(toDeformableError(error)),
    );
    const all = (this.extending = Promise.all([this.extending, fetching]).then(() => {
      if (this.extending === all) this.extending = undefined;
    }));
  }

  /** The settings to send. */
  private takeSettings(): BodySettings {
    const { settings } = this.owner.tunables;
    for (const name of Object.keys(EXTENSIONS) as ExtensionName[]) if (settings[name]) this.extend(name);
    return (this.sentSettings = settings);
  }

  private async addFeatures(): Promise<void> {
    try {
      const { MeshFeatures } = await this.lifetime.guard(loadFeatures());
      (this.features = new MeshFeatures(this.parts, this.lifetime)).update(this);
    } catch (error) {
      this.fail(toDeformableError(error));
    }
  }

  private readonly updateHold = (update: HoldUpdate): void => {
    const command = update();
    if (command) this.send(command);
  };

  /** For a command that makes another of its type just before it pointless. */
  private sendLatest(command: Command): void {
    if (this.commands.at(-1)?.type === command.type) this.commands.pop();
    this.send(command);
  }
}

const setsVelocity = ({ type }: Command): boolean => type === "velocity";
