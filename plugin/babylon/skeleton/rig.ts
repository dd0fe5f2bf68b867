/** Puts a body on its meshes' bones. It is imported on demand. */
import { countPinned } from "../../asset/region.js";
import type { SolverKind } from "../../asset/types.js";
import type { DeformableAsset } from "../../client/asset.js";
import type { Lifetime } from "../../client/lifetime.js";
import { nearestInSkin } from "../../client/rig-tables.js";
import { RIG_POSE } from "../../generated/layouts.js";
import { wasmText } from "../../generated/skeleton-wasm.js";
import { type Affine, compose, IDENTITY, invert, transformPoint } from "../../math/affine.js";
import { padPoints, selectPoints } from "../../math/points.js";
import { range } from "../../math/random.js";
import { type Bounds, pointAt, sizeOf, type Vec3 } from "../../math/vec3.js";
import type { BodyInput, BodyOutput, Command } from "../../protocol/frames.js";
import type { Query } from "../../protocol/queries.js";
import { INFLUENCES } from "../../skin/skin.js";
import type { Part } from "../mesh/part.js";
import type { Placement } from "../node/placement.js";
import { readBones } from "./bones.js";
import { type Flesh, fleshOf, modalTables } from "./flesh.js";
import { POSE_FLOATS, PoseReader } from "./pose-reader.js";
import { boundByBones } from "./posed-bounds.js";
import { poseKinematics, rateBetween } from "./posed-queries.js";
import { blendAt, blendNear, boundPose, poseAt, posePoints } from "./posed-skin.js";

/** Of the longest displacement at the asset's points: a vertex lies further out than they do. */
const REACH_MARGIN = 1.25;

/** What a rig needs of its live body. */
interface Body {
  readonly asset: DeformableAsset;
  readonly solver: SolverKind;
  readonly placement: Placement;
  readonly parts: Part[];
  readonly restPositions: Float32Array;
  readonly lifetime: Lifetime;
  rig?: Rig;
  copyModes(points: Float32Array): Promise<Float32Array>;
}

/** The node's place, the bones' poses and the frame that the simulation was told, at one time. */
interface Moment {
  node: Affine;
  poses: Float32Array;
  anchor: Affine;
}

/** A body's bones: it tells the simulation how they move, and maps points between the bind pose and the present one. */
export class Rig {
  /** Counts the changes of the pose. */
  version = 0;
  /** The kernels' RigPose, and in it the poses. */
  readonly message: Float32Array;
  private readonly poses: Float32Array;
  private sentVersion = 0;
  /** The skin's points in the pose, once something has asked. */
  private posed?: Float32Array;
  /** How far the flesh may be from its pose, and the bounds for that and the pose, once something has asked. */
  private swell = 0;
  private readonly box: Bounds = { min: [0, 0, 0], max: [0, 0, 0] };
  private isBoxFresh = false;
  /** The last two frames in which time passed, the later one first, and the time between them. */
  private readonly moments: Moment[];
  private seconds = Infinity;
  private asked?: { query: Query; anchor: Affine };
  /** The `grid` solver knows no bones, so its body follows the one that carries most of its pins. */
  private readonly carrier?: number;

  /** `reaches` are the modes' longest displacements, for the `cubature` solver. */
  constructor(
    private readonly body: Body,
    private readonly flesh: Flesh,
    private readonly reader: PoseReader,
    private readonly reaches?: number[],
  ) {
    const { info } = body.asset;
    this.message = new Float32Array(RIG_POSE.words + flesh.used.length * POSE_FLOATS);
    this.message.set(info.centerOfMass, RIG_POSE.centerOfMass);
    this.message[RIG_POSE.size] = sizeOf(info.bounds);
    this.message[RIG_POSE.boneCount] = flesh.used.length;
    this.poses = this.message.subarray(RIG_POSE.words);
    for (const bone of flesh.used.keys()) this.poses.set(padPoints(IDENTITY), bone * POSE_FLOATS);
    if (!reaches) this.carrier = carrierOf(body, flesh);
    this.read();
    const { anchor } = this;
    this.moments = range(2).map(() => ({
      node: [...body.placement.transform],
      poses: this.poses.slice(),
      anchor: [...anchor],
    }));
    if (reaches) for (const part of body.parts) boundByBones(part, body, this);
  }

  /** Around the posed body, in asset space. */
  get bounds(): Bounds {
    if (!this.isBoxFresh) boundPose(this.flesh.boxes, this.poses, this.swell, this.box);
    this.isBoxFresh = true;
    return this.box;
  }

  /** The frame in which the simulation has the body. */
  get anchor(): Affine {
    const { transform } = this.body.placement;
    return this.carrier === undefined ? transform : compose(transform, poseAt(this.poses, this.carrier));
  }

  /** The map from asset space to the world for the flesh that is nearest to a point in the world. */
  frameAt(world: Vec3): Affine {
    this.read();
    return this.frameNear(world);
  }

  /** The contact surface's vertices, from the bind pose to the present one. */
  poseSurface(points: ArrayLike<number>): Float32Array {
    return posePoints(this.flesh.skin, this.poses, points, this.flesh.samples);
  }

  poseSample(sample: number, point: Vec3): Vec3 {
    return transformPoint(blendAt(this.flesh.skin, this.poses, this.flesh.samples[sample]), point);
  }

  writeInput(input: BodyInput, seconds: number): void {
    this.read();
    const { anchor } = this;
    for (let i = 0; i < 12; i++) input.anchor[i] = anchor[i];
    input.bones = this.reaches && this.sentVersion !== this.version ? this.message : undefined;
    this.sentVersion = this.version;
    if (seconds > 0) this.remember(anchor, seconds);
    const { query } = input;
    this.asked = query && { query, anchor: [...anchor] };
    if (query?.type !== "inverse") return;
    const points = range(query.points.length / 3).flatMap((i) => {
      const world = pointAt(query.points, i);
      return transformPoint(anchor, transformPoint(invert(this.frameNear(world)), world));
    });
    input.query = { ...query, points };
  }

  readOutput({ latent, answer, points }: BodyOutput): void {
    const { flesh, poses, reaches, asked, seconds } = this;
    const { skin } = flesh;
    this.swell = 0;
    for (let k = 0; reaches && k < latent.length; k++)
      this.swell += REACH_MARGIN * Math.abs(latent[k]) * reaches[k];
    this.isBoxFresh = false;
    for (const each of Object.values(points ?? {}))
      each.set(posePoints(skin, poses, each, nearestInSkin(skin, each)));
    if (!answer || asked?.query.type !== "kinematics") return;
    const [last, before] = this.moments;
    const from = { map: asked.anchor, rate: rateBetween(before.anchor, last.anchor, seconds) };
    nearestInSkin(skin, asked.query.points).forEach((point, i) => {
      const frameOf = (node: Affine, bones: Float32Array): Affine =>
        compose(node, blendAt(skin, bones, point));
      const rate = rateBetween(frameOf(before.node, before.poses), frameOf(last.node, last.poses), seconds);
      poseKinematics(answer, i, from, { map: frameOf(this.body.placement.transform, poses), rate });
    });
  }

  private frameNear(world: Vec3): Affine {
    const { skin } = this.flesh;
    const { transform } = this.body.placement;
    this.posed ??= posePoints(skin, this.poses, skin.points);
    return compose(
      transform,
      blendNear(skin, this.poses, this.posed, transformPoint(invert(transform), world)),
    );
  }

  private read(): void {
    const { message, poses, body } = this;
    const { placement } = body;
    const isReposed = this.reader.read(placement, poses);
    let hasMoved = false;
    for (let i = 0; i < 12 && !placement.free; i++) {
      const at = RIG_POSE.node + i + Math.floor(i / 3);
      hasMoved ||= message[at] !== Math.fround(placement.transform[i]);
      message[at] = placement.transform[i];
    }
    if (isReposed || hasMoved) this.version++;
    if (!isReposed) return;
    this.posed = undefined;
    this.isBoxFresh = false;
  }

  private remember(anchor: Affine, seconds: number): void {
    const [moment] = this.moments.reverse();
    for (let i = 0; i < 12; i++) {
      moment.node[i] = this.body.placement.transform[i];
      moment.anchor[i] = anchor[i];
    }
    moment.poses.set(this.poses);
    this.seconds = seconds;
  }
}

function carrierOf({ asset }: Body, { skin, used }: Flesh): number {
  const pinned = range(countPinned(asset.info.pins));
  const votes = used.map(() => 0);
  for (const point of nearestInSkin(skin, selectPoints(asset.data.points, pinned)))
    votes[skin.bones[point * INFLUENCES]]++;
  return votes.indexOf(Math.max(...votes));
}

/** Gives a body its rig, and returns the command that tells the simulation. */
export async function rigBody(body: Body): Promise<Command | undefined> {
  const { data } = body.asset;
  // A level of detail is the same surface again.
  const parts = body.parts.filter(({ piece }) => !piece.lifetime);
  const toAsset = new Map(parts.map(({ piece, channels }) => [piece, invert(channels[0].toMesh)]));
  const { groups, meshes } = readBones([...toAsset.keys()], (piece) => toAsset.get(piece) as Affine);
  const flesh = fleshOf(data, body.restPositions, meshes);
  const isModal = body.solver === "cubature";
  if (isModal) flesh.modal ??= body.copyModes(data.points).then((modes) => modalTables(data, flesh, modes));
  const modal = isModal ? await flesh.modal : undefined;
  if (body.lifetime.error) return undefined;
  const { message, anchor } = (body.rig = new Rig(
    body,
    flesh,
    new PoseReader(groups, flesh.used),
    modal?.reaches,
  ));
  if (!modal) return { type: "teleport", transform: [...anchor] };
  const rig = new Float32Array(message.length + modal.tables.length);
  rig.set(message);
  rig.set(modal.tables, message.length);
  return { type: "extend", kernels: wasmText, rig };
}
