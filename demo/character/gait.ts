import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { BoneName, Creature } from "./creature.js";

const SPEED = 0.32;
const STRIDE_HERTZ = 1.6;
/** How quickly it turns, starts and stops, in 1/s. */
const AGILITY = 7;
const JUMP = { crouch: 0.16, flight: 0.46, recovery: 0.2, height: 0.24, dip: 0.035 };
const REST_SECONDS = 1.6;
const ROAMING_RADIUS = 0.5;

/** The height of the hips, `seconds` into a jump. */
function jumpHeight(seconds: number): number {
  const { crouch, flight, recovery, height, dip } = JUMP;
  if (seconds < crouch) return -dip * Math.sin((Math.PI * seconds) / crouch);
  const share = (seconds - crouch) / flight;
  if (share < 1) return 4 * height * share * (1 - share);
  return -dip * Math.sin(Math.PI * Math.min((seconds - crouch - flight) / recovery, 1));
}

/** Walks a creature about, and makes it jump, by moving its node and its bones. */
export class Gait {
  goal?: Vector3;
  /** From 0 for standing to 1 for walking. */
  private pace = 0;
  private phase = 0;
  private jumpSeconds = Infinity;
  private restSeconds = 0;
  private trips = 0;
  private readonly hipsAtRest: Vector3;

  constructor(private readonly creature: Creature) {
    this.hipsAtRest = creature.bones.hips.position.clone();
  }

  jump(): void {
    if (this.jumpSeconds > JUMP.crouch + JUMP.flight + JUMP.recovery) this.jumpSeconds = 0;
  }

  advance(seconds: number): void {
    this.jumpSeconds += seconds;
    this.walk(seconds);
    this.pose();
    this.restSeconds = this.goal ? 0 : this.restSeconds + seconds;
    if (this.restSeconds < REST_SECONDS) return;
    this.restSeconds = 0;
    const angle = 2.4 * this.trips++;
    if (this.trips % 2 === 1) this.jump();
    else this.goal = new Vector3(Math.cos(angle), 0, 0.6 * Math.sin(angle)).scale(ROAMING_RADIUS);
  }

  private walk(seconds: number): void {
    const { node } = this.creature;
    const way = this.goal?.subtract(node.position);
    if (way && way.length() < 0.08) this.goal = undefined;
    // At rest it faces the viewer.
    const turn = (way ? Math.atan2(-way.x, -way.z) : 0) - node.rotation.y;
    const ease = 1 - Math.exp(-AGILITY * seconds);
    node.rotation.y += ease * Math.atan2(Math.sin(turn), Math.cos(turn));
    this.pace += ease * (Number(way !== undefined) - this.pace);
    this.phase += 2 * Math.PI * STRIDE_HERTZ * seconds;
    const step = SPEED * this.pace * seconds;
    node.position.addInPlaceFromFloats(
      -step * Math.sin(node.rotation.y),
      0,
      -step * Math.cos(node.rotation.y),
    );
  }

  private pose(): void {
    const { bones } = this.creature;
    const swing = this.pace * Math.sin(this.phase);
    const height = jumpHeight(this.jumpSeconds);
    const lift = (1.2 * Math.max(height, 0)) / JUMP.height;
    const turn = (name: BoneName, x: number, y: number, z: number): void =>
      void (bones[name].rotation = new Vector3(x, y, z));
    bones.hips.position = this.hipsAtRest.add(
      new Vector3(0, height + 0.018 * this.pace * Math.abs(Math.cos(this.phase)), 0),
    );
    turn("hips", 0, 0.14 * swing, 0.09 * swing);
    turn("chest", 0, -0.2 * swing, -0.06 * swing);
    turn("leftLeg", 0.55 * swing, 0, 0);
    turn("rightLeg", -0.55 * swing, 0, 0);
    turn("leftArm", -0.6 * swing, 0, lift);
    turn("rightArm", 0.6 * swing, 0, -lift);
  }
}
