/** Builds an asset from a node's meshes. It is imported on demand, and fetches the builder only if it must. */
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { checkBoolean, checkFunction, checkObject, refuse } from "../../client/arguments.js";
import type { DeformableAsset } from "../../client/asset.js";
import { scaling } from "../../client/fit.js";
import { assetFor } from "../../client/instant/builds.js";
import { meshScaleFor, recipeInAssetSpace } from "../../client/instant/stance.js";
import { Lifetime } from "../../client/lifetime.js";
import { DeformableError } from "../../errors.js";
import { compose, IDENTITY } from "../../math/affine.js";
import { type Pose, poseOf } from "../mesh/binding.js";
import { isRegular, toAffine } from "../node/matrices.js";
import type { CreateDeformableAssetOptions, DeformableProgress, DeformableRecipe } from "../types.js";
import { gather } from "./gather.js";

/**
 * Gives the asset, and the pose in which the meshes fit it, which an animation may have left by then.
 * The end of `lifetime` cancels it.
 */
export async function buildFor(
  node: TransformNode,
  given: DeformableRecipe = {},
  options: CreateDeformableAssetOptions,
  lifetime: Lifetime,
): Promise<{ asset: DeformableAsset; pose: Pose }> {
  const world = node.computeWorldMatrix(true);
  const toWorld = isRegular(world) ? toAffine(world) : IDENTITY;
  // A new camera looks along +Z in a left-handed scene, and along −Z in a right-handed one.
  const toView = compose(scaling([1, 1, node.getScene().useRightHandedSystem ? 1 : -1]), toWorld);
  const pose = poseOf(node);
  const isSkinned = given.pin === undefined && [...pose.keys()].some(({ skeleton }) => skeleton);
  const recipe: DeformableRecipe = isSkinned ? { ...given, pin: ["skeleton"] } : given;
  const meshScale = meshScaleFor(toWorld, recipe);
  const order = {
    mesh: await lifetime.guard(gather(node, pose, meshScale, recipe)),
    recipe: recipeInAssetSpace(recipe, toView, meshScale),
    meshScale,
    name: String(node.name),
  };
  // A listener that throws must not keep the others, or the asset, from their turn.
  const onProgress = (progress: DeformableProgress): void => {
    try {
      options.onProgress?.(progress);
    } catch (error) {
      Logger.Error(`onProgress has thrown: ${(error as Error)?.stack ?? error}`);
    }
  };
  return { asset: await assetFor(order, options, onProgress, lifetime), pose };
}

/** The work of `createDeformableAssetAsync`. */
export async function createAsset(
  node: TransformNode,
  recipe: DeformableRecipe | undefined,
  options: CreateDeformableAssetOptions = {},
): Promise<DeformableAsset> {
  const keys = ["onProgress", "signal", "worker", "createBuilderWorker"];
  const { onProgress, signal, worker = true, createBuilderWorker } = checkObject("options", options, keys);
  if (typeof node?.getPivotMatrix !== "function") refuse("node", "a mesh or a TransformNode", node);
  if (signal !== undefined && !(signal instanceof AbortSignal)) refuse("signal", "an AbortSignal", signal);
  checkFunction("onProgress", onProgress);
  checkFunction("createBuilderWorker", createBuilderWorker);
  checkBoolean("worker", worker);

  const lifetime = new Lifetime();
  const cancel = (): void =>
    lifetime.end(new DeformableError("disposed", `The asset for "${node.name}" has been cancelled.`));
  const observer = node.onDisposeObservable.add(cancel);
  signal?.addEventListener("abort", cancel);
  try {
    if (node.isDisposed() || signal?.aborted) cancel();
    if (lifetime.error) throw lifetime.error;
    return (await buildFor(node, recipe, options, lifetime)).asset;
  } finally {
    observer.remove();
    signal?.removeEventListener("abort", cancel);
    cancel();
  }
}
