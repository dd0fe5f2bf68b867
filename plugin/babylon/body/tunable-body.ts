import { Tunables } from "../../client/tunables.js";
import type { GridScheme } from "../../protocol/frames.js";

/** The physical settings of a body, each of which can be changed while it runs. */
export abstract class TunableBody {
  /** @internal */
  protected readonly tunables = new Tunables();

  /** The size of a poke that suits this body, in N·s; 0 until the asset has loaded. */
  get typicalImpulse(): number {
    this.catchUp();
    return this.tunables.typicalImpulse;
  }

  /** In kg. Default: the asset's density times the body's volume in the world; 0 until the asset has loaded. */
  get mass(): number {
    this.catchUp();
    return this.tunables.settings.mass;
  }

  set mass(value: number) {
    this.tunables.choose("mass", value);
  }

  /** A factor on the baked Young's modulus, from 0.01 to 100. Default 1. */
  get stiffness(): number {
    return this.tunables.settings.stiffness;
  }

  set stiffness(value: number) {
    this.tunables.choose("stiffness", value);
  }

  /** The rate at which wobbling dies away, in 1/s, from 0 to 1000. Default: the asset's. */
  get damping(): number {
    return this.tunables.settings.damping;
  }

  set damping(value: number) {
    this.tunables.choose("damping", value);
  }

  /** Coulomb's coefficient, from 0 to 100. Default 0.5. */
  get friction(): number {
    return this.tunables.settings.friction;
  }

  set friction(value: number) {
    this.tunables.choose("friction", value);
  }

  /** A factor on how stiffly and how hard a grab pulls, from 0.001 to 1000. Default 1. */
  get grabStrength(): number {
    return this.tunables.settings.grabStrength;
  }

  set grabStrength(value: number) {
    this.tunables.choose("grabStrength", value);
  }

  /** A factor on gravity. Default 1 for a free body and 0 for a pinned one, which so keeps its authored shape. */
  get gravityFactor(): number {
    return this.tunables.settings.gravityFactor;
  }

  set gravityFactor(value: number) {
    this.tunables.choose("gravityFactor", value);
  }

  /** A factor on what the body feels of the motion of its bones and, if it is pinned, its node: 0 to 10. Default 1. */
  get jiggle(): number {
    return this.tunables.settings.jiggle;
  }

  set jiggle(value: number) {
    this.tunables.choose("jiggle", value);
  }

  /** Whether the body stops simulating when it has come to rest. Default true. */
  get allowSleep(): boolean {
    return this.tunables.settings.allowSleep;
  }

  set allowSleep(value: boolean) {
    this.tunables.choose("allowSleep", value);
  }

  /** The collision groups that the body is in, as 32 bits. Default: all. */
  get membershipMask(): number {
    return this.tunables.settings.membershipMask;
  }

  set membershipMask(value: number) {
    this.tunables.choose("membershipMask", value);
  }

  /** The collision groups that the body collides with, as 32 bits. Default: all. */
  get collideMask(): number {
    return this.tunables.settings.collideMask;
  }

  set collideMask(value: number) {
    this.tunables.choose("collideMask", value);
  }

  /** The strain beyond which the material stays deformed. 0 or Infinity: none. Default: the asset's, as a rule 0. */
  get yieldStrain(): number {
    return this.tunables.settings.yieldStrain;
  }

  set yieldStrain(value: number) {
    this.tunables.choose("yieldStrain", value);
  }

  /** How much `yieldStrain` grows with each unit of plastic strain, from 0 to 100. Default: the asset's, or 0. */
  get hardening(): number {
    return this.tunables.settings.hardening;
  }

  set hardening(value: number) {
    this.tunables.choose("hardening", value);
  }

  /** The rate at which dents fade, in 1/s, from 0 to 1000. Default: the asset's, or 0. */
  get recoveryRate(): number {
    return this.tunables.settings.recoveryRate;
  }

  set recoveryRate(value: number) {
    this.tunables.choose("recoveryRate", value);
  }

  /** Whether parts of the body that are apart at rest collide with each other. Default false. */
  get selfCollision(): boolean {
    return this.tunables.settings.selfCollision;
  }

  set selfCollision(value: boolean) {
    this.tunables.choose("selfCollision", value);
  }

  /** How the `grid` solver steps. Assign an object with the fields to change. */
  get scheme(): Readonly<GridScheme> {
    return this.tunables.settings.scheme;
  }

  set scheme(value: Partial<GridScheme>) {
    this.tunables.choose("scheme", value);
  }

  /** @internal Brings the defaults that follow the node's scale up to date. */
  protected abstract catchUp(): void;
}
