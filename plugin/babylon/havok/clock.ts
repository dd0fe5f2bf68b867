import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { PhysicsEngine } from "@babylonjs/core/Physics/v2/physicsEngine.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { range } from "../../math/random.js";
import { bindingsOf, followsFrameTime, type Instance, instanceOf, intercept, type Plugin } from "./plugin.js";

export interface StepListener {
  beforeStep(seconds: number): void;
  afterStep(seconds: number): void;
}

/** Fewer steps than Havok takes to put a body to sleep. */
const WAKING_STEPS = 30;

/** The instances that a call is for. */
const indicesOf = (body: PhysicsBody, index?: number): number[] =>
  index === undefined ? range(Math.max(1, body.numInstances)) : [index];

/**
 * Runs Havok at the world's `timeScale`. Slow motion shortens its steps. Fast motion takes several in place of one, as a
 * longer step would be less accurate; the game still sees one, and its forces and targets last through them all.
 */
export class Clock {
  /** All the time that Havok has simulated since this was made. */
  time = 0;
  private timeAtFrame = 0;
  private slowSteps = 0;
  /** The plugin's own time step, while a step under way has replaced it. */
  private configured?: number;
  /** Whether a part of a step other than the first is under way. */
  private isRepeating = false;
  /** Each gives a force's impulse once more. */
  private forces: (() => void)[] = [];

  constructor(
    private readonly engine: PhysicsEngine,
    private readonly plugin: Plugin,
    private readonly world: { readonly timeScale: number },
    private readonly listener: StepListener,
  ) {
    intercept(plugin, "executeStep", (step) => (delta, bodies) => {
      const { forces, parts } = this;
      this.forces = [];
      const whole = world.timeScale * (followsFrameTime(plugin) ? delta : plugin.getTimeStep());
      if (world.timeScale === 0) return;
      if (!(whole > 0)) return step(delta, bodies);
      if (world.timeScale < 1 && ++this.slowSteps % WAKING_STEPS === 0) this.keepAwake(bodies);
      for (let part = 0; part < parts; part++) {
        if (part > 0) for (const repeat of forces) repeat();
        this.take(whole / parts, part > 0, step, bodies);
      }
    });
    intercept(plugin, "setPhysicsBodyTransformation", (set) => (body, node) => {
      if (!this.isRepeating) set(body, node);
    });
    intercept(plugin, "setTargetTransform", (set) => (body, position, rotation, index) => {
      if (this.parts === 1) return set(body, position, rotation, index);
      // Havok takes the body to its target in one part of the step, and keeps that velocity through the others.
      for (const i of indicesOf(body, index)) {
        const instance = instanceOf(body, i);
        if (!instance) continue;
        const turned = Quaternion.FromArray(
          bindingsOf(plugin).HP_Body_GetQTransform(instance.hpBodyId)[1][1],
        );
        const share = 1 / this.parts;
        set(
          body,
          Vector3.Lerp(this.positionOf(instance), position, share),
          Quaternion.Slerp(turned, rotation, share),
          i,
        );
      }
    });
    intercept(plugin, "applyForce", () => (body, force, location, index) => {
      const impulse = force.scale(this.forceSeconds / this.parts);
      plugin.applyImpulse(body, impulse, location, index);
      this.repeat(body, index, (instance, i) => {
        const arm = location.subtract(this.positionOf(instance));
        return () => plugin.applyImpulse(body, impulse, this.positionOf(instance).addInPlace(arm), i);
      });
    });
    intercept(plugin, "applyTorque", () => (body, torque, index) => {
      const impulse = torque.scale(this.forceSeconds / this.parts);
      plugin.applyAngularImpulse(body, impulse, index);
      this.repeat(body, index, (_, i) => () => plugin.applyAngularImpulse(body, impulse, i));
    });
  }

  /** How long a force acts. Babylon takes the plugin's time step for that, whatever the length of the frame. */
  get forceSeconds(): number {
    return this.world.timeScale * (this.configured ?? this.plugin.getTimeStep());
  }

  /** The seconds between Havok's steps if they do not come once a frame, else 0. */
  intervalIn(scene: Scene): number {
    const renderer = scene.getEngine();
    return (
      (this.engine.getSubTimeStep() || (renderer.isDeterministicLockStep() ? renderer.getTimeStep() : 0)) /
      1000
    );
  }

  /** How much time passes for Havok, on average, in a rendered frame of `seconds`. Call it once a frame. */
  pace(scene: Scene, seconds: number, timeScale: number): number {
    const { plugin } = this;
    const elapsed = this.time - this.timeAtFrame;
    this.timeAtFrame = this.time;
    if (!scene.physicsEnabled) return elapsed;
    if (followsFrameTime(plugin)) return timeScale * seconds;
    const interval = this.intervalIn(scene);
    return timeScale * plugin.getTimeStep() * (interval > 0 ? seconds / interval : 1);
  }

  /** Into how many steps one of the game's is split. */
  private get parts(): number {
    return Math.max(1, Math.ceil(this.world.timeScale));
  }

  private take(
    seconds: number,
    isRepeating: boolean,
    step: Plugin["executeStep"],
    bodies: PhysicsBody[],
  ): void {
    const { plugin, listener } = this;
    const configured = (this.configured = plugin.getTimeStep());
    listener.beforeStep(seconds);
    plugin.setTimeStep(seconds);
    this.isRepeating = isRepeating;
    try {
      step(seconds, bodies);
    } finally {
      this.isRepeating = false;
      this.configured = undefined;
      // A collision observer may have set another.
      if (plugin.getTimeStep() === seconds) plugin.setTimeStep(configured);
    }
    this.time += seconds;
    listener.afterStep(seconds);
  }

  /** Havok puts a body to sleep by how little it moves in a step, which in slow motion would stop one in mid-air. */
  private keepAwake(bodies: PhysicsBody[]): void {
    const havok = bindingsOf(this.plugin);
    const { ACTIVE } = havok.ActivationState;
    for (const body of bodies) {
      for (const index of indicesOf(body)) {
        const id = instanceOf(body, index)?.hpBodyId;
        if (!id || havok.HP_Body_GetActivationState(id)[1] !== ACTIVE) continue;
        const velocity = [
          ...havok.HP_Body_GetLinearVelocity(id)[1],
          ...havok.HP_Body_GetAngularVelocity(id)[1],
        ];
        if (velocity.some((value) => value !== 0)) havok.HP_Body_SetActivationState(id, ACTIVE);
      }
    }
  }

  /** Keeps what `prepare` gives for each instance that a force is for, to call in the later parts of the next step. */
  private repeat(
    body: PhysicsBody,
    index: number | undefined,
    prepare: (instance: Instance, index: number) => () => void,
  ): void {
    if (this.parts === 1) return;
    for (const i of indicesOf(body, index)) {
      const instance = instanceOf(body, i);
      const push = instance && prepare(instance, i);
      if (push) this.forces.push(() => instanceOf(body, i) === instance && push());
    }
  }

  private positionOf({ hpBodyId, worldRegion }: Instance): Vector3 {
    const local = Vector3.FromArray(bindingsOf(this.plugin).HP_Body_GetQTransform(hpBodyId)[1][0]);
    return worldRegion ? local.addInPlace(worldRegion.floatingOrigin) : local;
  }
}
