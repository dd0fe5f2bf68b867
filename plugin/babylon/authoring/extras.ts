import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { checkObject, refuse } from "../../client/arguments.js";
import { toDeformableError } from "../../client/lifetime.js";
import type { DeformableError } from "../../errors.js";
import { DeformableBodyBehavior } from "../behavior.js";
import { BEHAVIOR_NAME, isBound, meshesOf } from "../mesh/binding.js";
import { BODY_OPTIONS } from "../body/options.js";
import type { DeformableBodyOptions, DeformableRecipe } from "../types.js";

/** Besides `rootUrl`, options for every body. A node's own settings win over them. */
export interface AttachDeformablesOptions extends Omit<DeformableBodyOptions, "asset"> {
  /** The folder that relative asset URLs start from, as a rule the glTF file's. Default: the page's. */
  rootUrl?: string;
}

export interface AttachedDeformables {
  bodies: DeformableBodyBehavior[];
  /** The nodes that were left as they are, and why. */
  failures: { node: TransformNode; error: DeformableError }[];
}

const extrasOf = (node: Node): unknown => node.metadata?.gltf?.extras?.deformable;

/** `recipe` is for a node that has neither an asset nor a recipe of its own. */
function readOptions(node: Node, rootUrl: string, recipe?: DeformableRecipe): DeformableBodyOptions {
  const extras = extrasOf(node);
  if (extras === true) return { recipe };
  const given = (typeof extras === "string" ? { asset: extras } : extras) as DeformableBodyOptions;
  const { asset } = checkObject("extras.deformable", given, BODY_OPTIONS);
  if (asset === undefined) return { recipe, ...given };
  if (typeof asset !== "string" || asset === "") refuse("extras.deformable.asset", "a URL", asset);
  const isRelative = !/^([a-z][a-z\d+.-]*:|\/)/i.test(asset);
  return { ...given, asset: isRelative && rootUrl ? rootUrl.replace(/\/?$/, "/") + asset : asset };
}

/**
 * Makes a soft body of every glTF node, in a scene or at and under a node, whose `extras` have `deformable`: true,
 * an asset's URL, or an object with settings and perhaps `asset` or `recipe`. Resolves when each is ready or has failed.
 */
export async function attachDeformablesAsync(
  root: Scene | Node,
  { rootUrl = "", recipe, ...shared }: AttachDeformablesOptions = {},
): Promise<AttachedDeformables> {
  const tops = "rootNodes" in root ? root.rootNodes : [root];
  const named = tops
    .flatMap((top) => [top, ...top.getDescendants()])
    .filter((node): node is TransformNode => node instanceof TransformNode && extrasOf(node) !== undefined);
  // The loader makes two nodes of a skinned one, and only one of them has the mesh.
  const isEmptyTwin = (node: Node): boolean =>
    meshesOf(node).length === 0 &&
    named.some((other) => other.name === node.name && meshesOf(other).length > 0);
  const nodes = named.filter(
    (node) => !node.getBehaviorByName(BEHAVIOR_NAME) && !isBound(node) && !isEmptyTwin(node),
  );

  const attach = async (node: TransformNode): Promise<DeformableBodyBehavior> => {
    const body = new DeformableBodyBehavior({ ...shared, ...readOptions(node, rootUrl, recipe) });
    node.addBehavior(body);
    await body.whenReadyAsync().catch((error: unknown) => {
      node.removeBehavior(body);
      throw error;
    });
    return body;
  };
  const attached: AttachedDeformables = { bodies: [], failures: [] };
  (await Promise.allSettled(nodes.map(attach))).forEach((result, i) => {
    if (result.status === "fulfilled") attached.bodies.push(result.value);
    else attached.failures.push({ node: nodes[i], error: toDeformableError(result.reason) });
  });
  return attached;
}
