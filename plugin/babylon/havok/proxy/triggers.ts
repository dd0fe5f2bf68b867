import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { PhysicsEventType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { HP_ShapeId } from "@babylonjs/havok";
import { type Affine, invert, transformPoint } from "../../../math/affine.js";
import { type Bounds, distance, sizeOf, type Vec3 } from "../../../math/vec3.js";
import { type Masks, TIME_STEP } from "../../../protocol/contacts.js";
import { toAffine } from "../../node/matrices.js";
import type { HavokHooks, HavokListener } from "../hooks.js";
import { type Instance, instanceOf } from "../plugin.js";
import { boundsOfShape, partsOf } from "../shapes/parts.js";
import { ShapeCache } from "../shapes/shape-cache.js";
import { crosses, overlaps, type Witness } from "./overlap.js";
import type { Proxies } from "./proxies.js";
import type { Proxy } from "./proxy.js";
import { areApart } from "./surface.js";
import { type Zone, zoneOf } from "./zones.js";

/** A Havok body, or one thin instance of it, whose shape has triggers. */
interface Trigger {
  body: PhysicsBody;
  index: number;
  zones: Zone[];
  isStatic: boolean;
  /** Set when its place is to be read, and all soft bodies tested, in the next step. */
  isChanged: boolean;
  pose: number[];
  fromWorld: Affine;
  bounds: Bounds;
  inside: Set<Proxy>;
}

/** A soft body as it was when last tested. `path` is the way of one vertex, if it was fast enough to have skipped a trigger. */
interface Visitor extends Witness {
  version: number;
  masks: Masks;
  transform: Affine;
  path?: [Vec3, Vec3];
}

/** Tells the plugin's `onTriggerCollisionObservable` of soft bodies, after each step, as Havok does of rigid ones. */
export class Triggers implements HavokListener {
  private triggers = new Map<Instance, Trigger>();
  private readonly visitors = new WeakMap<Proxy, Visitor>();
  private readonly shapes: ShapeCache<Zone[]>;
  /** Set when bodies may have gained or lost triggers. */
  private isStale = true;

  constructor(private readonly coupling: HavokHooks & { proxies: Proxies }) {
    this.shapes = new ShapeCache((shape, handles) =>
      partsOf(coupling.sandbox, shape, "trigger", handles).map(zoneOf),
    );
  }

  onBodyChanged(body: PhysicsBody, isOnlyMoved: boolean): void {
    this.isStale ||= !isOnlyMoved;
    for (let index = 0; this.triggers.size > 0 && index < Math.max(1, body.numInstances); index++) {
      const trigger = this.triggers.get(instanceOf(body, index) as Instance);
      if (trigger) trigger.isChanged = true;
    }
  }

  onShapeChanged(shape: HP_ShapeId): void {
    this.shapes.markChanged(shape);
    this.isStale = true;
  }

  afterStep(seconds: number): void {
    const { proxies } = this.coupling;
    if (proxies.all.size === 0) return;
    if (this.isStale) this.findTriggers();
    if (this.triggers.size === 0) return;
    proxies.update();
    const moved: Proxy[] = [];
    for (const proxy of proxies.all.values()) if (this.hasChanged(proxy, seconds)) moved.push(proxy);
    const events: [Trigger, Proxy, PhysicsEventType][] = [];
    this.triggers.forEach((trigger, instance) => {
      if (instanceOf(trigger.body, trigger.index) !== instance) return void this.triggers.delete(instance);
      const { inside } = trigger;
      for (const proxy of inside) if (proxies.all.get(proxy.body) !== proxy) inside.delete(proxy);
      for (const proxy of this.readPlace(trigger, instance) ? proxies.all.values() : moved) {
        if (this.isInside(proxy, trigger) === inside.has(proxy)) continue;
        if (!inside.delete(proxy)) inside.add(proxy);
        events.push([
          trigger,
          proxy,
          inside.has(proxy) ? PhysicsEventType.TRIGGER_ENTERED : PhysicsEventType.TRIGGER_EXITED,
        ]);
      }
    });
    for (const [{ body, index }, proxy, type] of events) {
      // An observer may have disposed of either.
      if (!instanceOf(body, index) || proxies.all.get(proxy.body) !== proxy) continue;
      this.coupling.plugin.onTriggerCollisionObservable.notifyObservers({
        collider: proxy.physicsBody,
        colliderIndex: 0,
        collidedAgainst: body,
        collidedAgainstIndex: index,
        type,
      });
    }
  }

  private findTriggers(): void {
    const { engine, havok } = this.coupling;
    const known = this.triggers;
    this.triggers = new Map();
    this.shapes.dropChanged();
    for (const body of engine.getBodies()) {
      for (let index = 0; index < Math.max(1, body.numInstances); index++) {
        const instance = instanceOf(body, index);
        const shape = instance && havok.HP_Body_GetShape(instance.hpBodyId)[1];
        if (!instance || !shape?.[0]) continue;
        const zones = this.shapes.get(shape).value;
        const old = known.get(instance);
        // One that is no longer a trigger is kept until its visitors have been told that they have left it.
        if (zones.length === 0 && !old?.inside.size) continue;
        const isStatic = havok.HP_Body_GetMotionType(instance.hpBodyId)[1] === havok.MotionType.STATIC;
        const trigger = old ?? ({ body, index, inside: new Set() } as Trigger);
        if (zones !== trigger.zones) Object.assign(trigger, { zones, pose: [], isChanged: true });
        this.triggers.set(instance, Object.assign(trigger, { isStatic }));
      }
    }
    this.shapes.dropUnused();
    this.isStale = false;
  }

  /** Returns whether the trigger has moved or changed. */
  private readPlace(trigger: Trigger, { hpBodyId, worldRegion }: Instance): boolean {
    const { havok } = this.coupling;
    if (trigger.isStatic && !trigger.isChanged) return false;
    trigger.isChanged = false;
    const [local, orientation] = havok.HP_Body_GetQTransform(hpBodyId)[1];
    const position = Vector3.FromArray(local).addInPlace(worldRegion?.floatingOrigin ?? Vector3.ZeroReadOnly);
    const pose = [...position.asArray(), ...orientation];
    if (pose.every((value, i) => value === trigger.pose[i])) return false;
    trigger.pose = pose;
    trigger.fromWorld = invert(
      toAffine(Matrix.Compose(Vector3.One(), Quaternion.FromArray(orientation), position)),
    );
    trigger.bounds = boundsOfShape(havok, havok.HP_Body_GetShape(hpBodyId)[1], [
      position.asArray(),
      orientation,
    ]);
    return true;
  }

  private hasChanged(proxy: Proxy, seconds: number): boolean {
    const { surface, masks, body } = proxy;
    const last = this.visitors.get(proxy);
    if (last?.version === surface.version && last.masks === masks && !last.path) return false;
    const visitor: Visitor = last ?? { vertex: 0, version: 0, masks, transform: [...surface.transform] };
    // Havok's step and the body's frame need not be equally long.
    const flight = body.linearVelocity.length() * Math.max(seconds, TIME_STEP);
    visitor.path = undefined;
    if (flight > sizeOf(surface.roughBounds) / 8) {
      const [from, to] = [visitor.transform, surface.transform].map((map) =>
        transformPoint(map, surface.localPoint(0)),
      );
      // What its speed does not explain is a teleport.
      if (distance(from, to) < 4 * flight) visitor.path = [from, to];
    }
    for (let i = 0; i < 12; i++) visitor.transform[i] = surface.transform[i];
    visitor.version = surface.version;
    visitor.masks = masks;
    if (!last) this.visitors.set(proxy, visitor);
    return true;
  }

  private isInside(proxy: Proxy, { zones, bounds, fromWorld, inside }: Trigger): boolean {
    const { surface, body } = proxy;
    const visitor = this.visitors.get(proxy) as Visitor;
    const path = inside.has(proxy) ? undefined : visitor.path;
    if (!body.placement.isRegular || (!path && areApart(surface.roughBounds, bounds))) return false;
    return zones.some(
      (zone) =>
        proxy.meets(zone.masks) &&
        (overlaps(surface, zone, fromWorld, visitor) || (path && crosses(...path, zone, fromWorld))),
    );
  }
}
