import type { Scene } from "@babylonjs/core/scene.js";
import type { SolverKind } from "../../asset/types.js";
import { checkInteger, checkNumber } from "../../client/arguments.js";
import type { Host } from "../../client/host.js";
import { routeFor, type RouteOptions } from "../../client/route.js";
import { Uploads } from "../../client/uploads.js";
import { DeformableError } from "../../errors.js";
import { MAX_SUBSTEPS } from "../../protocol/contacts.js";
import type { FrameOutput } from "../../protocol/frames.js";
import { havokEngineOf, HavokLink } from "../havok/link.js";
import type { LiveBody } from "../body/live-body.js";
import { BodyLoop } from "./body-loop.js";
import { SceneSurroundings } from "./surroundings.js";
import type { DeformableWorld } from "../types.js";

const EARTH_GRAVITY = [0, -9.81, 0];

/** A scene's simulations, in workers and in this thread, each begun when a body first needs it. */
export class World implements DeformableWorld {
  readonly statistics = { frames: 0, steps: 0, solveMilliseconds: 0, decodeMilliseconds: 0 };
  /** The simulated time of the last rendered frame. */
  frameSeconds = 0;
  /** Each is told the simulated time of every rendered frame, before the bodies are. */
  readonly crowds = new Set<(seconds: number) => void>();
  private readonly hosts = new Set<Host>();
  private scale = 1;
  private substepCount = 1;
  /** Whether the frame that is being rendered has yet to be simulated. */
  private isDue = false;
  private havok?: HavokLink;

  constructor(readonly scene: Scene) {
    const { onBeforeRenderObservable: beforeRender } = scene;
    const observer = beforeRender.add(() => this.tick());
    // Going last, after the observers that move nodes, pairs each frame's motion with that frame's time.
    scene.onBeforeAnimationsObservable.add(() => {
      this.isDue = true;
      this.findHavok();
      if (beforeRender.observers.at(-1) !== observer) beforeRender.makeObserverBottomPriority(observer);
    });
    // A custom render function need not notify those observers.
    scene.onAfterRenderObservable.add(() => this.isDue && this.tick());
    scene.onDisposeObservable.add(() => {
      const error = new DeformableError("disposed", "The scene has been disposed of.");
      for (const { connection } of this.hosts) connection.lifetime.end(error);
    });
  }

  get timeScale(): number {
    return this.scale;
  }

  set timeScale(value: number) {
    this.scale = checkNumber("timeScale", value, 0, 10);
  }

  get substeps(): number {
    return this.substepCount;
  }

  set substeps(value: number) {
    this.substepCount = checkInteger("substeps", value, 1, MAX_SUBSTEPS);
  }

  /** Havok's, or another physics engine's, or the Earth's. The game may have made it something that is not finite. */
  get gravity(): number[] {
    return (
      this.findHavok()?.coupling?.gravity ??
      this.scene.getPhysicsEngine?.()?.gravity.asArray() ??
      EARTH_GRAVITY
    );
  }

  /** A simulation that has failed is forgotten, so the next body gets a new one. */
  hostFor(options: RouteOptions, solver: SolverKind): Host {
    const route = routeFor(options, solver);
    const known = [...this.hosts].find(
      ({ route: { key, solvers } }) => key === route.key && solvers.includes(solver),
    );
    if (known) return known;
    const connection = route.connect();
    const surroundings = new SceneSurroundings(this);
    const host: Host = {
      route,
      connection,
      uploads: new Uploads(connection),
      loop: new BodyLoop(connection, surroundings),
      dependents: new Set(),
    };
    this.hosts.add(host);
    connection.lifetime.onEnd(() => {
      this.hosts.delete(host);
      surroundings.dispose();
      for (const tell of host.dependents) tell(connection.lifetime.error as DeformableError);
    });
    return host;
  }

  findHavok(): HavokLink | undefined {
    const engine = havokEngineOf(this.scene);
    if (engine !== this.havok?.engine) this.havok = engine && new HavokLink(engine, this);
    return this.havok;
  }

  count(frame: FrameOutput): void {
    const { statistics } = this;
    statistics.frames++;
    statistics.steps += frame.steps;
    statistics.solveMilliseconds += frame.solveMilliseconds;
    statistics.decodeMilliseconds += frame.decodeMilliseconds;
  }

  private tick(): void {
    const { scene } = this;
    // A custom render function may notify the observers again.
    if (scene.customRenderFunction && !this.isDue) return;
    this.isDue = false;
    const milliseconds = scene.useConstantAnimationDeltaTime ? 16 : scene.getEngine().getDeltaTime();
    const real = milliseconds > 0 ? milliseconds / 1000 : 0;
    const seconds = (this.frameSeconds =
      this.findHavok()?.pace(scene, real, this.scale) ?? this.scale * real);
    for (const tick of this.crowds) tick(seconds);
    for (const { loop } of this.hosts) {
      for (const body of loop.participants.values() as Iterable<LiveBody>) {
        // A free body stays where it is in the world when its parent moves, also in a frame without a reply.
        if (body.placement.free) body.catchUp();
        void body.adapt();
      }
      loop.tick(seconds);
    }
  }
}

const worlds = new WeakMap<Scene, World>();

export function worldOf(scene: Scene): World {
  if (!worlds.has(scene)) worlds.set(scene, new World(scene));
  return worlds.get(scene) as World;
}

/** The time scale and the statistics of a scene's soft bodies. */
export const getDeformableWorld = (scene: Scene): DeformableWorld => worldOf(scene);
