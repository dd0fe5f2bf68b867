import { signedDistance } from "../asset/distance-grid.js";
import { regionContains } from "../asset/region.js";
import type { AssetData, Cubature, Surface } from "../asset/types.js";
import { DeformableError } from "../errors.js";
import { range } from "../math/random.js";
import { add, distance, length, pointAt, scale, sizeOf, subtract, type Vec3 } from "../math/vec3.js";
import type { SharedAsset } from "../solver/shared.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import { ElasticTables } from "./elastic.js";
import { Modes } from "../decoder/modes.js";

/** How far past what training saw a body may deform. */
const LIMIT_MARGIN = 1.6;
/** Of the body's size: the deepest that contact looks beneath a sample. */
const DEEPEST = 0.25;
/** How many other samples each one tries as the way into the body. */
const PARTNER_CHOICE = 96;

/** What all bodies of an asset share under the `cubature` solver. Lengths are in asset space. */
export class CubatureModel {
  readonly cubature: Cubature;
  readonly tables: ElasticTables;
  readonly modes: Modes;
  /** Of the kernels' CollisionShape structure, and of the asset's moments. */
  readonly collisionShape: number;
  readonly moments: number;
  readonly size: number;
  /** The mean distance between neighbouring contact samples. */
  readonly spacing: number;
  /** From the centre of mass to the furthest sample. */
  readonly radius: number;
  readonly reachLimit: number;
  readonly strainLimit: number;
  private readonly arena: Arena;

  /** The model disposes of `modes`, which are the decoder's unless given. */
  constructor(
    readonly asset: AssetData,
    modes?: Modes,
  ) {
    const { cubature, surface, info } = asset;
    if (!cubature || !surface) {
      throw new DeformableError(
        "invalid-argument",
        `The cubature solver needs a factored asset, and this one's decoder is ${info.decoder}.`,
      );
    }
    const kernels = runtimeKernels();
    const arena = (this.arena = new Arena(kernels));
    this.cubature = cubature;
    this.tables = new ElasticTables({ ...asset, cubature });
    this.modes = modes ?? new Modes(asset);
    this.moments = arena.copy(cubature.moments);
    this.size = sizeOf(info.bounds);
    this.reachLimit = LIMIT_MARGIN * cubature.reachLimit;
    this.strainLimit = LIMIT_MARGIN * cubature.strainLimit;

    const { positions, triangles } = surface;
    const sites = range(positions.length / 3).map((index) => this.sampleSite(pointAt(positions, index)));
    this.radius = Math.max(...sites.map((site) => length(pointAt(site, 0))));
    const edges = range(triangles.length / 3).map((t) =>
      distance(pointAt(positions, triangles[3 * t]), pointAt(positions, triangles[3 * t + 1])),
    );
    this.spacing = edges.reduce((sum, edge) => sum + edge) / edges.length;
    this.collisionShape = this.uploadCollisionShape(surface, sites);
  }

  dispose(): void {
    this.tables.dispose();
    this.modes.dispose();
    this.arena.dispose();
  }

  private sampleSite(point: Vec3): Float32Array {
    const { info } = this.asset;
    const site = this.modes.site([{ point, share: 1 }]);
    // What the fit leaves of the modes at a pin is noise, which contact with the ground would blow up.
    if (info.pins.some(({ region }) => regionContains(region, point, info.grid.cellSize / 2)))
      site.fill(0, 4)[3] = 1;
    return site;
  }

  /** Another sample, and a share of the way to it, that leads deepest into the body without leaving it. */
  private findPartner(positions: Float32Array, sample: number): [number, number] {
    const { volume } = this.asset;
    const count = positions.length / 3;
    const from = pointAt(positions, sample);
    let best: [number, number] = [sample, 0];
    let deepest = Infinity;
    for (let n = 1, stride = Math.ceil(count / PARTNER_CHOICE); n < count; n += stride) {
      const other = (sample + n) % count;
      const way = subtract(pointAt(positions, other), from);
      const share = Math.min(0.5, (DEEPEST * this.size) / length(way));
      const at = (part: number): number => signedDistance(volume, add(from, scale(way, part)));
      // The distance is accurate only near the surface, so the slope there counts too.
      const depth = at(share) + at(share / 3);
      if (!(depth < deepest) || [0.6 * share, 0.5, 0.65, 0.8].some((part) => at(part) > 0)) continue;
      deepest = depth;
      best = [other, share];
    }
    return best;
  }

  private uploadCollisionShape({ positions, triangles }: Surface, sites: Float32Array[]): number {
    const { arena } = this;
    const kernels = runtimeKernels();
    const integers = (values: ArrayLike<number>): number => {
      const address = arena.allocate(values.length);
      kernels.ints.set(values, address >>> 2);
      return address;
    };
    const fans: number[][] = sites.map(() => []);
    triangles.forEach((sample, corner) => fans[sample].push(Math.floor(corner / 3)));
    let end = 0;
    const fanStarts = [0, ...fans.map((fan) => (end += fan.length))];
    const table = arena.copy(sites.flatMap((site) => [...site]));
    return kernels.call.createCollisionShape(
      arena.address,
      this.modes.size,
      sites.length,
      table,
      arena.copy(sites.flatMap((_, sample) => this.findPartner(positions, sample))),
      triangles.length / 3,
      integers(triangles),
      integers(fanStarts),
      integers(fans.flat()),
    );
  }
}

export const modelOf = (asset: SharedAsset): CubatureModel =>
  asset.get(CubatureModel, () => new CubatureModel(asset.data));
