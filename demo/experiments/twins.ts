import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import type {
  DeformableBodyBehavior,
  DeformableDrive,
  DeformableHold,
  DeformableRegion,
  DeformableState,
} from "babylon-deformable";
import { type Remote, wrap } from "comlink";
import { showError, showReading } from "../ui/page.js";
import { formatStepTime } from "../ui/statistics.js";
import type { FullOrderApi } from "./full-order-worker.js";
import { RunningError } from "./running-error.js";

/** What `gravityFactor` multiplies in a scene without physics, m/s². */
const EARTH_GRAVITY = 9.81;

/** A `Vector3` loses its accessors on the way to a worker. */
type Plain<T> = T extends Vector3 ? { x: number; y: number; z: number } : { [K in keyof T]: Plain<T[K]> };

function toPlain<T extends object>(fields: T): Plain<T> {
  const convert = (value: unknown): unknown =>
    value instanceof Vector3 ? { x: value.x, y: value.y, z: value.z } : value;
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [name, convert(value)]),
  ) as Plain<T>;
}

/**
 * A behaviour and the full-order model of its asset, given the same loads and the same time.
 * Points are in the asset's space. The two meshes are alike, and neither turned nor scaled.
 */
export class Twins {
  private readonly full: Remote<FullOrderApi>;
  private readonly rest: Float32Array;
  private atRest?: DeformableState;
  private holds: DeformableHold[] = [];
  private readonly pokes: { point: Vector3; impulse: Vector3 }[] = [];
  private error: RunningError;
  private readonly cost = { steps: 0, milliseconds: 0 };

  constructor(
    private readonly asset: string,
    private readonly body: DeformableBodyBehavior,
    private readonly fullMesh: Mesh,
  ) {
    const worker = new Worker(new URL("./full-order-worker.ts", import.meta.url), { type: "module" });
    worker.addEventListener("error", () => showError("The full-order model's worker has failed."));
    fullMesh.onDisposeObservable.add(() => worker.terminate());
    this.full = wrap<FullOrderApi>(worker);
    this.rest = Float32Array.from(fullMesh.getVerticesData("position") ?? []);
    this.error = new RunningError(this.rest);
  }

  /** Begins a run from rest, with the material that the behaviour has now. `gravity` is in m/s². */
  async start(gravity = 0): Promise<void> {
    const { body } = this;
    this.release();
    // Unlike `reset`, this also puts the two models' fixed steps in phase.
    body.restoreState((this.atRest ??= await body.saveStateAsync()));
    body.gravityFactor = gravity / EARTH_GRAVITY;
    const particles = await this.full.start(new URL(this.asset, location.href).href, {
      points: this.rest,
      gravity: { x: 0, y: -gravity, z: 0 },
      stiffness: body.stiffness,
      damping: body.damping,
    });
    showReading("size", `${body.asset?.info.latentSize} coordinates against ${particles} particles`);
    this.error = new RunningError(this.rest);
  }

  /** It waits for the next step, so that both models feel it at the same moment. */
  poke(point: Vector3, impulse: Vector3): void {
    this.pokes.push({ point, impulse });
  }

  /** Until `release`. A spin is about the middle of the region. */
  drive(region: DeformableRegion, motion: Omit<DeformableDrive, "pivot">): void {
    const inWorld =
      "center" in region
        ? { ...region, center: this.toWorld(region.center) }
        : { min: this.toWorld(region.min), max: this.toWorld(region.max) };
    this.holds.push(this.body.drive(inWorld, motion));
    void this.full.drive(toPlain(region), toPlain(motion));
  }

  release(): void {
    for (const hold of this.holds.splice(0)) hold.release();
    void this.full.release();
  }

  async step(seconds: number): Promise<void> {
    const { body, fullMesh, cost } = this;
    for (const poke of this.pokes.splice(0)) {
      body.poke({ ...poke, point: this.toWorld(poke.point) });
      void this.full.poke(toPlain(poke));
    }
    const [{ positions, steps, milliseconds }] = await Promise.all([
      this.full.step(seconds),
      body.stepAsync(seconds),
    ]);
    const normals = new Float32Array(positions.length);
    VertexData.ComputeNormals(positions, fullMesh.getIndices(), normals);
    fullMesh.updateVerticesData("position", positions, true);
    fullMesh.updateVerticesData("normal", normals);

    this.error.add(body.meshes[0].getVerticesData("position") ?? [], positions, seconds);
    cost.steps += steps;
    cost.milliseconds += milliseconds;
    if (cost.steps > 0) showReading("full", `Full order: ${formatStepTime(cost.milliseconds / cost.steps)}`);
    showReading("error", String(this.error));
  }

  private toWorld(point: Vector3): Vector3 {
    return point.add(this.body.meshes[0].position);
  }
}
