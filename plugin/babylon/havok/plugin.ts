/** The one place that knows the private side of Babylon's physics, and which of Havok's bindings we call. */
import type { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { PhysicsCharacterController } from "@babylonjs/core/Physics/v2/characterController.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { PhysicsEngine } from "@babylonjs/core/Physics/v2/physicsEngine.js";
import { type PhysicsShape, PhysicsShapeContainer } from "@babylonjs/core/Physics/v2/physicsShape.js";
import type { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { HavokPhysicsWithBindings, HP_BodyId, HP_CollectorId, HP_ShapeId } from "@babylonjs/havok";

/** The type `Havok` has only these, so nothing can call a binding that has not been checked for. */
const BINDINGS = [
  ...(["_malloc", "_free", "HEAPU8", "MotionType", "Result", "ShapeType"] as const),
  ...(["HP_Body_Create", "HP_Body_Release", "HP_Body_GetShape", "HP_Body_SetShape"] as const),
  ...(["HP_Body_GetQTransform", "HP_Body_GetMotionType"] as const),
  ...(["HP_Body_GetLinearVelocity", "HP_Body_SetLinearVelocity", "HP_Body_GetMassProperties"] as const),
  ...(["HP_Body_GetAngularVelocity", "HP_Body_SetAngularVelocity", "HP_Body_ApplyAngularImpulse"] as const),
  ...(["ActivationState", "HP_Body_GetActivationState", "HP_Body_SetActivationState"] as const),
  ...(["HP_Body_GetGravityFactor", "HP_Body_SetGravityFactor"] as const),
  ...(["HP_Shape_CreateMesh", "HP_Shape_Release", "HP_Shape_GetType", "HP_Shape_GetBoundingBox"] as const),
  ...([
    "HP_Shape_CreateSphere",
    "HP_Shape_GetNumChildren",
    "HP_Shape_GetChildShape",
    "HP_Shape_GetMaterial",
  ] as const),
  ...(["HP_Shape_GetFilterInfo", "HP_Shape_SetFilterInfo", "HP_Shape_CreateDebugDisplayGeometry"] as const),
  ...(["HP_DebugGeometry_GetInfo", "HP_DebugGeometry_Release"] as const),
  ...(["HP_World_Create", "HP_World_Release", "HP_World_AddBody", "HP_World_RemoveBody"] as const),
  ...(["HP_World_CastRayWithCollector"] as const),
  ...(["HP_World_ShapeCastWithCollector", "HP_World_PointProximityWithCollector"] as const),
  ...(["HP_World_ShapeProximityWithCollector", "HP_QueryCollector_Create"] as const),
  ...(["HP_QueryCollector_Release", "HP_QueryCollector_GetNumHits"] as const),
  ...(["HP_QueryCollector_GetCastRayResult", "HP_QueryCollector_GetShapeCastResult"] as const),
  ...(["HP_QueryCollector_GetPointProximityResult", "HP_QueryCollector_GetShapeProximityResult"] as const),
];

export type Havok = Pick<HavokPhysicsWithBindings, (typeof BINDINGS)[number]>;

export type Plugin = Pick<HavokPlugin, Exclude<keyof HavokPlugin, `_${string}`>>;

interface PrivatePlugin {
  _hknp: Havok;
  _useDeltaForWorldStep: boolean;
  _shapes: Map<bigint, PhysicsShape>;
  _queryCollector: HP_CollectorId;
  /** Only in versions with a floating origin. */
  _worldRegions?: { gravity: number[] }[];
}

/** A body, or one thin instance of it. */
export interface Instance {
  hpBodyId: HP_BodyId;
  worldRegion?: { floatingOrigin: Vector3 };
}

const inside = (plugin: Plugin): PrivatePlugin => plugin as unknown as PrivatePlugin;

function check(what: string, object: object, names: readonly string[]): void {
  const missing = names.filter((name) => Reflect.get(object, name) === undefined);
  if (missing.length === 0) return;
  const needs = "Use @babylonjs/core 8 or 9 with @babylonjs/havok 1.3.8 or later.";
  throw new Error(`${what} lacks ${missing.join(", ")}. ${needs}`);
}

/** The engine's plugin. Throws if it, or Havok, lacks something that we use. */
export function pluginOf(engine: PhysicsEngine): Plugin {
  const plugin = engine.getPhysicsPlugin() as unknown as Plugin;
  check("Babylon's HavokPlugin", plugin, ["_hknp", "_useDeltaForWorldStep", "_shapes", "_queryCollector"]);
  check("Havok", bindingsOf(plugin), BINDINGS);
  return plugin;
}

/** Throws unless Babylon keeps Havok's ids where we look for them. */
export function checkWrappers(scene: Scene): void {
  const body = new PhysicsBody(
    new TransformNode("check", scene, false),
    PhysicsMotionType.STATIC,
    true,
    scene,
  );
  const shape = new PhysicsShapeContainer(scene);
  try {
    check("Babylon's PhysicsBody", body, ["_pluginData", "_pluginDataInstances"]);
    check("The plugin's data of a PhysicsBody", body._pluginData, ["hpBodyId"]);
    check("Babylon's PhysicsShape", shape, ["_pluginData"]);
  } finally {
    body.dispose();
    shape.dispose();
  }
}

export const bindingsOf = (plugin: Plugin): Havok => inside(plugin)._hknp;

/** Has this plugin, and its scene's character controllers, call these in place of Havok's own. Other scenes do not. */
export function overrideBindings(plugin: Plugin, overrides: Partial<Havok>): void {
  inside(plugin)._hknp = Object.setPrototypeOf(overrides, bindingsOf(plugin));
}

/** Whether a step lasts as long as the frame, rather than the plugin's time step. */
export const followsFrameTime = (plugin: Plugin): boolean => inside(plugin)._useDeltaForWorldStep;

/** The gravity that Havok was last given, in the versions that record it. */
export const recordedGravity = (plugin: Plugin): number[] | undefined =>
  inside(plugin)._worldRegions?.[0]?.gravity;

/** Whether a collector is the one that holds only the nearest hit. */
export const wantsNearest = (plugin: Plugin, collector: HP_CollectorId): boolean =>
  collector[0] === inside(plugin)._queryCollector[0];

/** Undefined once the body has been disposed of, or the thin instance removed. */
export function instanceOf(body: PhysicsBody, index = 0): Instance | undefined {
  const instance = body._pluginDataInstances[index] ?? (index === 0 ? body._pluginData : undefined);
  return instance?.hpBodyId && instance;
}

/** Undefined once the wrapper has been disposed of, though a body or a container may still hold the shape. */
export const handleOf = (shape: PhysicsShape): HP_ShapeId | undefined => shape._pluginData;

/** Makes a wrapper stand for another of Havok's shapes, or for none. */
export function rebind(plugin: Plugin, shape: PhysicsShape, handle: HP_ShapeId | undefined): void {
  const { _shapes: wrappers } = inside(plugin);
  wrappers.delete(shape._pluginData?.[0]);
  shape._pluginData = handle;
  if (handle) wrappers.set(handle[0], shape);
}

type Method = (...args: never[]) => unknown;

/** Puts `wrap(original)` in the place of one of this plugin's methods, if this version has it. */
export function intercept<Name extends keyof Plugin>(
  plugin: Plugin,
  name: Name,
  wrap: (original: Plugin[Name]) => Plugin[Name],
): void {
  if (plugin[name]) plugin[name] = wrap((plugin[name] as Method).bind(plugin) as Plugin[Name]);
}

/** Calls `listener` after each call of these methods, with its first argument. */
export function listen<T>(plugin: Plugin, names: (keyof Plugin)[], listener: (subject: T) => void): void {
  for (const name of names) {
    intercept(plugin, name, (original: Method) => (...args: never[]) => {
      const result = original(...args);
      listener(args[0]);
      return result;
    });
  }
}

/** A point of another body that a character controller is near. The normal points towards the character. */
export interface ControllerContact {
  position: Vector3;
  normal: Vector3;
  distance: number;
  bodyB?: { body: PhysicsBody };
}

/** The plane that a character controller makes of a contact, and keeps out of. */
export interface ControllerPlane {
  planeNormal: Vector3;
  planeDistance: number;
  velocity: Vector3;
}

interface PrivateController {
  _scene: Scene;
  _shape: PhysicsShape;
  _orientation: Quaternion;
  _manifold: ControllerContact[];
  /** The first versions have no body. */
  _body?: PhysicsBody;
  _createSurfaceConstraint(...args: unknown[]): ControllerPlane;
}

type Controller = PhysicsCharacterController;

export function partsOfController(controller: Controller): {
  scene: Scene;
  shape: PhysicsShape;
  orientation: Quaternion;
  contacts: ControllerContact[];
  body?: PhysicsBody;
} {
  check("Babylon's PhysicsCharacterController", controller, [
    "_scene",
    "_shape",
    "_orientation",
    "_manifold",
  ]);
  const {
    _scene: scene,
    _shape: shape,
    _orientation: orientation,
    _manifold: contacts,
    _body: body,
  } = controller as unknown as PrivateController;
  return { scene, shape, orientation, contacts, body };
}

/** Lets `adjust` change each plane that any controller of this class makes. */
export function adjustPlanes(
  prototype: Controller,
  adjust: (controller: Controller, contact: ControllerContact, plane: ControllerPlane) => void,
): void {
  check("Babylon's PhysicsCharacterController", prototype, ["_createSurfaceConstraint"]);
  const inner = prototype as unknown as PrivateController;
  const create = inner._createSurfaceConstraint;
  inner._createSurfaceConstraint = function (this: Controller, ...args) {
    const plane = create.apply(this, args);
    // Its place among the arguments differs between versions.
    adjust(this, args.find((value) => typeof value === "object") as ControllerContact, plane);
    return plane;
  };
}
