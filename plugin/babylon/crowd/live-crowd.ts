/** The entry of the code that only a game with a crowd fetches. */
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { Lifetime, toDeformableError } from "../../client/lifetime.js";
import { DeformableError } from "../../errors.js";
import type { CrowdBackend } from "../../protocol/crowd.js";
import { claim } from "../mesh/binding.js";
import { worldOf } from "../world/world.js";
import { BodyInstances } from "./bodies.js";
import { connect } from "./connection.js";
import { checkRenderer, Drawing } from "./drawing.js";
import { findAsset } from "./find-asset.js";
import { Picking } from "./picking.js";
import { needsBodies, PinnedInstances } from "./pinned.js";
import { listenForPresses } from "./pointer.js";
import { Shapes } from "./shapes.js";
import { Stance } from "./stance.js";
import type { CrowdOwner, Instances, LiveCrowd } from "./types.js";

let lastId = 0;

/** Makes a mesh's thin instances soft until `lifetime` ends. */
export async function startCrowd(mesh: Mesh, owner: CrowdOwner, lifetime: Lifetime): Promise<LiveCrowd> {
  const { options, tunables } = owner;
  /** Waits, and goes on only if the crowd is still wanted. */
  async function outlast<T>(work: T): Promise<Awaited<T>> {
    const result = await work;
    if (lifetime.error) throw lifetime.error;
    return result;
  }
  if (mesh.isDisposed())
    throw new DeformableError("disposed", `The mesh "${mesh.name}" has been disposed of.`);
  const world = worldOf(mesh.getScene());
  // Havok's code and the worker are fetched alongside the asset.
  world.findHavok();
  const connected = new Lifetime();
  const disconnect = (): void => connected.end(new DeformableError("disposed", "The worker is not needed."));
  connected.onEnd(
    () => connected.error?.code !== "disposed" && lifetime.end(connected.error as DeformableError),
  );
  lifetime.onEnd(disconnect);
  const connection = connect(world.scene, options, connected);

  const { asset, rest } = await outlast(findAsset(mesh, owner, lifetime));
  checkRenderer(mesh, asset.info.latentSize);
  claim(mesh, lifetime);
  const isFree = asset.info.pins.length === 0;
  const stance = new Stance(mesh, rest.toAsset);
  const resize = (): void => {
    const volume = stance.typicalVolume;
    if (volume > 0 && volume < Infinity) tunables.resize(volume);
  };
  tunables.useAsset(asset.info, isFree);
  resize();
  const shapes = new Shapes(rest.positions, await outlast(connection.call("tabulate", asset.data, rest)));
  const picking = new Picking(stance, shapes, lifetime);

  let instances: Instances;
  if (isFree || needsBodies(tunables.settings)) {
    disconnect();
    const bodies = (instances = new BodyInstances(asset, stance, shapes, picking.positions, owner, lifetime));
    await outlast(bodies.whenReady());
  } else {
    const id = ++lastId;
    // This fails only when the connection has ended, and then there is nothing left to remove.
    lifetime.onEnd(() => void connection.call("removeCrowd", id).catch(() => undefined));
    const wanted = options.backend as CrowdBackend | "auto";
    const backend = await outlast(connection.call("addCrowd", id, asset.data, wanted));
    await outlast(world.findHavok()?.loading);
    instances = new PinnedInstances(
      connection,
      id,
      backend,
      asset.info.bounds,
      stance,
      shapes,
      owner,
      lifetime,
    );
  }

  const drawing = new Drawing(mesh, shapes, lifetime);
  const tick = (seconds: number): void => {
    try {
      resize();
      picking.update();
      instances.tick(seconds);
      if (!lifetime.error && mesh.isEnabled()) drawing.update();
    } catch (error) {
      lifetime.end(toDeformableError(error));
    }
  };
  world.crowds.add(tick);
  lifetime.onEnd(() => world.crowds.delete(tick));
  const crowd: LiveCrowd = {
    mesh,
    instances,
    asset,
    isFree,
    resize,
    typicalImpulseOf(index) {
      resize();
      const share = Math.abs(stance.assetToWorld(index).determinant()) / stance.typicalVolume;
      return tunables.typicalImpulse * share ** (4 / 3) || 0;
    },
    async step(seconds) {
      resize();
      await instances.step(seconds);
      if (!lifetime.error) drawing.update();
    },
  };
  listenForPresses(crowd, owner, lifetime);
  return crowd;
}
