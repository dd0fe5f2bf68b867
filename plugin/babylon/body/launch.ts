import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { type DeformableAsset, loadDeformableAssetAsync } from "../../client/asset.js";
import { Lifetime, toDeformableError } from "../../client/lifetime.js";
import { requestStep } from "../../client/steps.js";
import { DeformableError } from "../../errors.js";
import type { BodyOutput } from "../../protocol/frames.js";
import type { Query } from "../../protocol/queries.js";
import { LiveBody, type Owner } from "./live-body.js";
import type { DeformableBodyOptions } from "../types.js";
import { bodiesIn } from "../havok/soft-bodies.js";
import { loadInstant } from "../create-asset.js";
import { type Pose, poseOf } from "../mesh/binding.js";
import { type World, worldOf } from "../world/world.js";

/** One stay of a behaviour on a node: from before it is attached, through loading, to detachment or failure. */
export class Launch {
  readonly lifetime = new Lifetime();
  readonly ready: Promise<LiveBody>;
  /** Set from when the body is ready until the end. */
  body?: LiveBody;
  private readonly waiting: ((body: LiveBody) => void)[] = [];
  private resolve!: (body: LiveBody) => void;

  constructor(
    private readonly options: DeformableBodyOptions,
    private readonly owner: Owner,
  ) {
    this.ready = this.lifetime.guard(new Promise((resolve) => (this.resolve = resolve)));
    // The behaviour reports a failure whether or not anybody waits.
    this.ready.catch(() => undefined);
    this.lifetime.onEnd(() => {
      this.body = undefined;
      this.waiting.length = 0;
    });
  }

  /** Runs an action now if the body is ready, else once it is, and never if it has ended. */
  readonly whenLive = (action: (body: LiveBody) => void): void => {
    if (this.body) {
      this.body.catchUp();
      action(this.body);
    } else if (!this.lifetime.error) this.waiting.push(action);
  };

  /**
   * Sends a frame in which no time passes, after the steps asked for so far. It carries the query that `write`
   * gives then, or else asks for the state. If `write` throws, only this call fails.
   */
  async ask(write?: (body: LiveBody) => Query): Promise<BodyOutput | undefined> {
    const errors: unknown[] = [];
    const attempt = (body: LiveBody): Query | undefined => {
      try {
        return write?.(body);
      } catch (error) {
        errors.push(error);
      }
    };
    this.whenLive((body) => body.queries.push(write && (() => attempt(body))));
    const output = await requestStep(this.ready, "save", 0);
    if (errors.length > 0) throw errors[0];
    return output;
  }

  start(node: TransformNode): void {
    this.load(node).catch((error: unknown) => this.lifetime.end(toDeformableError(error)));
  }

  private async findAsset(
    node: TransformNode,
    world: World,
  ): Promise<{ asset: DeformableAsset; pose?: Pose }> {
    const { options, lifetime, owner } = this;
    if (options.asset) return { asset: await loadDeformableAssetAsync(options.asset) };
    // The simulation starts meanwhile. If it cannot, there is no point in building.
    world.hostFor(options, options.solver ?? "cubature");
    const { buildFor } = await lifetime.guard(loadInstant());
    return buildFor(node, options.recipe, { ...options, onProgress: owner.onProgress }, lifetime);
  }

  private async load(node: TransformNode): Promise<void> {
    const { options, lifetime, owner } = this;
    // Waiting once lets the caller add observers, whatever fails first.
    await lifetime.guard(Promise.resolve());
    if (lifetime.error) return;
    if (node.isDisposed())
      throw new DeformableError("disposed", `The node "${node.name}" has been disposed of.`);
    const world = worldOf(node.getScene());
    // Havok's code is fetched alongside the asset.
    world.findHavok();
    const { asset, pose = poseOf(node) } = await lifetime.guard(this.findAsset(node, world));
    if (lifetime.error) return;
    const solver = options.solver ?? asset.info.solver;
    if (solver === "cubature" && !asset.data.cubature) {
      const problem = `The asset "${asset.info.name}" has no cubature tables, so it runs on the grid solver only.`;
      throw new DeformableError("invalid-argument", problem);
    }
    const host = world.hostFor(options, solver);
    const end = (error: DeformableError): void => lifetime.end(error);
    host.dependents.add(end);
    lifetime.onEnd(() => host.dependents.delete(end));

    const body = new LiveBody(node, pose, asset, solver, options, host, owner, lifetime);
    await body.added;
    if (lifetime.error) return;
    const bodies = bodiesIn(world.scene);
    bodies.add(body);
    lifetime.onEnd(() => {
      bodies.delete(body);
      world.findHavok()?.coupling?.proxies.hide(body);
    });
    const link = world.findHavok();
    await link?.loading;
    if (link?.error) throw link.error;
    if (!lifetime.error) await link?.coupling?.proxies.show(body);
    if (lifetime.error) return;

    body.join();
    this.body = body;
    for (const action of this.waiting.splice(0)) {
      try {
        action(body);
      } catch (error) {
        owner.onRefused(toDeformableError(error));
      }
    }
    this.resolve(body);
  }
}
