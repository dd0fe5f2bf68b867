import { regionContains } from "../asset/region.js";
import type { AssetData, Cubature } from "../asset/types.js";
import { DeformableError } from "../errors.js";
import { padPoints, selectPoints } from "../math/points.js";
import { range } from "../math/random.js";
import { distance, length, pointAt, sizeOf, subtract } from "../math/vec3.js";
import type { SharedAsset } from "../solver/shared.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";
import { uploadContactSurface } from "./collision/contact-surface.js";
import { ElasticTables } from "./elastic.js";
import { Modes } from "../decoder/modes.js";

/** How many of the asset's points the coupling between the modes is measured on. */
const COUPLING_POINTS = 1250;

/** What all bodies of an asset share under the `cubature` solver. Lengths are in asset space. */
export class CubatureModel {
  readonly cubature: Cubature;
  readonly tables: ElasticTables;
  readonly modes: Modes;
  /** Of the kernels' CollisionShape and ModalInertia structures. */
  readonly collisionShape: number;
  readonly inertia: number;
  /** Of those two of the cubature's arrays, which a bake varies. */
  readonly masses: number;
  readonly viscosities: number;
  readonly size: number;
  /** The mean distance between neighbouring contact samples. */
  readonly spacing: number;
  /** From the centre of mass to the furthest sample. */
  readonly radius: number;
  readonly arena: Arena;
  private isCoupled = false;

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
    const { size } = this.modes;
    this.masses = arena.copy(cubature.masses);
    this.viscosities = arena.copy(cubature.viscosities);
    // The asset has the moments by axis and then by column, and the kernels the other way round.
    const moments = range(12).flatMap((row) => {
      const from = (4 * (row % 3) + Math.floor(row / 3)) * size;
      return [...cubature.moments.subarray(from, from + size)];
    });
    this.inertia = kernels.call.createModalInertia(
      arena.address,
      size,
      this.masses,
      this.viscosities,
      arena.copy(padPoints(info.secondMoment)),
      arena.copy(moments),
    );
    this.size = sizeOf(info.bounds);

    const { positions, triangles } = surface;
    const sites = this.sampleSites(positions);
    this.radius = Math.max(
      ...range(positions.length / 3).map((i) =>
        length(pointAt(sites.subarray(i * this.modes.siteFloats), 0)),
      ),
    );
    const edges = range(triangles.length / 3).map((t) =>
      distance(pointAt(positions, triangles[3 * t]), pointAt(positions, triangles[3 * t + 1])),
    );
    this.spacing = edges.reduce((sum, edge) => sum + edge) / edges.length;
    this.collisionShape = kernels.call.createCollisionShape(
      arena.address,
      size,
      uploadContactSurface(arena, asset, surface, sites),
    );
  }

  /** Measures how the modes are coupled in a turning frame, once. */
  couple(): void {
    if (this.isCoupled) return;
    this.isCoupled = true;
    const { points } = this.asset;
    const stride = Math.ceil(points.length / (3 * COUPLING_POINTS));
    const kept = range(points.length / 3).filter((i) => i % stride === 0);
    const passing = new Arena(runtimeKernels());
    const modes = passing.copy(this.modes.at(selectPoints(points, kept)));
    runtimeKernels().call.coupleModes(this.arena.address, this.inertia, this.modes.size, modes, kept.length);
    passing.dispose();
  }

  dispose(): void {
    this.tables.dispose();
    this.modes.dispose();
    this.arena.dispose();
  }

  /** One after another. */
  private sampleSites(positions: Float32Array): Float32Array {
    const { info } = this.asset;
    const { size, siteFloats } = this.modes;
    const values = this.modes.at(positions);
    const sites = new Float32Array((positions.length / 3) * siteFloats);
    for (let i = 0; i < positions.length / 3; i++) {
      const point = pointAt(positions, i);
      sites.set(subtract(point, info.centerOfMass), i * siteFloats);
      // What the fit leaves of the modes at a pin is noise, which contact with the ground would blow up.
      if (info.pins.some(({ region }) => regionContains(region, point, info.grid.cellSize / 2)))
        sites[i * siteFloats + 3] = 1;
      else sites.set(values.subarray(3 * size * i, 3 * size * (i + 1)), i * siteFloats + 4);
    }
    return sites;
  }
}

export const modelOf = (asset: SharedAsset): CubatureModel =>
  asset.get(CubatureModel, () => new CubatureModel(asset.data));
