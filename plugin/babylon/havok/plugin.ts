/** The one place that knows the private side of Babylon's Havok plugin. */
import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { PhysicsShape } from "@babylonjs/core/Physics/v2/physicsShape.js";
import type { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import type { HavokPhysicsWithBindings, HP_BodyId, HP_ShapeId } from "@babylonjs/havok";

export type Havok = HavokPhysicsWithBindings;

export type Plugin = Pick<HavokPlugin, keyof HavokPlugin> & {
  _hknp: Havok;
  _useDeltaForWorldStep: boolean;
  _shapes?: Map<bigint, PhysicsShape>;
};

/** A body, or one thin instance of it. */
export interface Instance {
  hpBodyId: HP_BodyId;
  worldRegion?: { floatingOrigin: Vector3 };
}

export const instanceOf = (body: PhysicsBody, index: number): Instance =>
  body._pluginDataInstances[index] ?? body._pluginData;

export const handleOf = (shape: PhysicsShape): HP_ShapeId | undefined => shape._pluginData;

type Method = (...args: never[]) => unknown;

/** Puts `wrap(original)` in the place of one of this plugin's methods. */
export function intercept<Name extends keyof Plugin>(
  plugin: Plugin,
  name: Name,
  wrap: (original: Plugin[Name]) => Plugin[Name],
): void {
  plugin[name] = wrap((plugin[name] as Method).bind(plugin) as Plugin[Name]);
}

/** Calls `listener` with the first argument of each call of these methods. */
export function listen<T>(plugin: Plugin, names: (keyof Plugin)[], listener: (subject: T) => void): void {
  for (const name of names) {
    intercept(plugin, name, (original: Method) => (...args: never[]) => {
      listener(args[0]);
      return original(...args);
    });
  }
}
