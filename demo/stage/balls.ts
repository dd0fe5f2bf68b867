import "@babylonjs/core/Culling/ray.js";
import { PointerEventTypes } from "@babylonjs/core/Events/pointerEvents.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { PhysicsShapeType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsAggregate } from "@babylonjs/core/Physics/v2/physicsAggregate.js";
import type { SoftBodies } from "../soft-bodies.js";
import { addChoice } from "../ui/page.js";
import { plastic } from "./materials.js";
import { FALLEN } from "./physics.js";
import type { Stage } from "./stage.js";

const COLORS = ["#3f6df6", "#ffc928", "#8a4ff0", "#18c29c"];
const DIAMETER = 0.12;
const MASS = 2.5;
const MOST_BALLS = 16;
/** A ball starts this far from where it is aimed, and takes this long to get there. */
const RANGE = 1.5;
const FLIGHT_SECONDS = 0.3;

/** Havok balls, fired along the pointer's ray. */
class Cannon {
  private balls: Mesh[] = [];
  private fired = 0;
  private readonly materials;

  constructor(private readonly stage: Stage) {
    this.materials = COLORS.map((color) => plastic(stage.scene, color, 0.15));
    stage.scene.onBeforeRenderObservable.add(() => {
      if (this.balls.length > MOST_BALLS) this.balls[0].dispose();
      for (const ball of this.balls) if (ball.position.y < FALLEN) ball.dispose();
      this.balls = this.balls.filter((ball) => !ball.isDisposed());
    });
  }

  fire(): void {
    const { scene, camera, addShadows } = this.stage;
    const ray = scene.createPickingRay(scene.pointerX, scene.pointerY, null, camera);
    const distance = scene.pickWithRay(ray)?.distance || camera.radius;
    const range = Math.min(RANGE, distance);

    const ball = CreateSphere("ball", { diameter: DIAMETER, segments: 12 }, scene);
    ball.position = ray.origin.add(ray.direction.scale(distance - range));
    ball.material = this.materials[this.fired++ % COLORS.length];
    ball.isPickable = false;
    addShadows(ball);
    const { body } = new PhysicsAggregate(
      ball,
      PhysicsShapeType.SPHERE,
      { mass: MASS, restitution: 0.4 },
      scene,
    );
    const lift = (scene.getPhysicsEngine()?.gravity ?? Vector3.Zero()).scale(-FLIGHT_SECONDS / 2);
    body.setLinearVelocity(ray.direction.scale(range / FLIGHT_SECONDS).add(lift));
    this.balls.push(ball);
  }
}

/** Buttons that choose whether the pointer handles the bodies or fires balls. The scene needs physics. */
export function offerBalls(stage: Stage, bodies: SoftBodies): void {
  const cannon = new Cannon(stage);
  let isFiring = false;
  const choose = (firing: boolean) => (): void => {
    isFiring = firing;
    for (const body of [...bodies.all, ...bodies.crowds]) body.pointerAction = firing ? "none" : "both";
  };
  addChoice({ Hand: choose(false), Balls: choose(true) });
  stage.scene.onPointerObservable.add(() => isFiring && cannon.fire(), PointerEventTypes.POINTERTAP);
}
