/**
 * Hides a mesh that has a stand-in, and leaves its own `isVisible` flag to the game. The flag goes on deciding what is
 * shown, inherited, cloned and saved; only reading it gives false, which is what keeps Babylon from drawing the mesh.
 */
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { sourceOf } from "../source.js";
import { override, shared, wrap } from "./lifetimes.js";

const hidden = new WeakSet<Node>();
/** While it is above zero, the scene looks as it would without stand-ins. */
let revealing = 0;

function revealed<T>(action: () => T): T {
  revealing++;
  try {
    return action();
  } finally {
    revealing--;
  }
}

/** Whether a node would be visible if nothing were hidden. */
function isShown(node: Node): boolean {
  revealing++;
  const shown = Reflect.get(Object.getPrototypeOf(node), "isVisible", node) as boolean;
  revealing--;
  return shown;
}

const setShown = (node: Node, value: boolean): void =>
  void Reflect.set(Object.getPrototypeOf(node), "isVisible", value, node);

/** For a hidden node, and for a child of one, which must not inherit the hiding. */
export const manageVisibility = shared((node: Node, lifetime: Lifetime) => {
  const get = (): boolean => (revealing > 0 || !hidden.has(node)) && isShown(node);
  override(node, "isVisible", { get, set: (value: boolean) => setShown(node, value) }, lifetime);
});

/** A mesh saves its instances with itself. */
const saveRevealed = shared((source: Mesh, lifetime: Lifetime) =>
  wrap(source, "serialize", revealed, lifetime),
);

const COPYING = ["clone", "instantiateHierarchy"];

export function hide(mesh: AbstractMesh, lifetime: Lifetime): void {
  hidden.add(mesh);
  lifetime.onEnd(() => hidden.delete(mesh));
  manageVisibility(mesh, lifetime);
  saveRevealed(sourceOf(mesh), lifetime);
  for (const method of COPYING) wrap(mesh, method, revealed, lifetime);
}

/** Makes `copy` as visible as the hidden mesh would be, and leaves it out of that mesh's clones. */
export function showInPlaceOf(mesh: AbstractMesh, copy: Mesh, lifetime: Lifetime): void {
  const visibility = { get: () => isShown(mesh), set: (value: boolean) => setShown(mesh, value) };
  override(copy, "isVisible", visibility, lifetime);
  for (const method of COPYING) wrap(copy, method, (call) => (revealing > 0 ? null : call()), lifetime);
}
