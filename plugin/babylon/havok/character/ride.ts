/** In m/s: a game that asks for more than this upwards wants a jump. */
const JUMP_SPEED = 0.1;
/** A jump has left the controller's reach by then, unless the surface has come along. */
const TAKE_OFF_SECONDS = 0.15;

/**
 * A character's motion along its up direction, as a mass that soft bodies carry and throw. It is always kept, as the
 * simulation runs ahead and meets a falling character before its controller does, but it rules the controller only while
 * a soft body is underfoot.
 */
export class Ride {
  isOn = false;
  /** On a rigid floor, or weightless: nothing soft can move it. */
  isFixed = true;
  /** How far it has risen since the controller last moved, how fast it rises, and gravity, all along `up`. */
  rise = 0;
  speed = 0;
  gravity = 0;
  /** The changes of speed that soft bodies give it before, during and after the step under way. */
  readonly owed = [0, 0, 0];
  /** The speed of a jump that waits for the surface to spring back. */
  private jumpSpeed = 0;
  private takeOffLeft = 0;

  /** The controller finds a floor under a character that has only just jumped, and the game would jump again. */
  get isJumping(): boolean {
    return this.jumpSpeed > 0 || this.takeOffLeft > 0;
  }

  /** Hears of the speed that the game has given the controller during a ride. */
  ask(speed: number): void {
    if (speed > JUMP_SPEED && !this.isJumping) this.jumpSpeed = speed;
  }

  /** Hands the motion back to the controller, or takes its word for it. */
  follow(speed: number, isSupported: boolean): void {
    this.isOn = false;
    this.isFixed = isSupported && speed < JUMP_SPEED;
    this.speed = this.isFixed ? 0 : speed;
    this.rise = this.jumpSpeed = this.takeOffLeft = 0;
  }

  begin(): void {
    this.isOn = true;
    this.isFixed = false;
    if (this.speed > JUMP_SPEED) this.takeOffLeft = TAKE_OFF_SECONDS;
  }

  step(seconds: number): void {
    const [before, during, after] = this.owed;
    const gain = during + this.gravity * seconds;
    this.owed.fill(0);
    if (this.isFixed) return;
    this.rise += (this.speed + before + gain / 2) * seconds;
    const change = before + gain + after;
    this.speed += change;
    this.takeOffLeft -= seconds;
    // Legs push off once the surface has done its part. Their work adds to its own, as on a trampoline.
    const isSpent = change < (-this.gravity * seconds) / 10 && this.speed > -this.jumpSpeed / 10;
    if (this.jumpSpeed > 0 && isSpent) {
      this.speed = Math.hypot(Math.max(0, this.speed), this.jumpSpeed);
      this.jumpSpeed = 0;
      this.takeOffLeft = TAKE_OFF_SECONDS;
    }
  }
}
