/** A checkpoint is due once a text has grown by a third. */
const creditPerCharacter = 3;
/** It is also due after a second for each 10,000 characters, so the end of a text that stalls is stored too. */
const creditPerMillisecond = 10;

/**
 * A checkpoint writes a growing text whole, so checkpoints at a fixed interval would cost the square of its length.
 * Here growth and time earn credit, and the next checkpoint waits until that covers the size of the last.
 */
export class CheckpointPace {
  #owed = 0;

  get isDue(): boolean {
    return this.#owed <= 0;
  }

  wrote(characters: number): void {
    this.#owed = characters;
  }

  grew(characters: number): void {
    this.#owed -= characters * creditPerCharacter;
  }

  waited(milliseconds: number): void {
    this.#owed -= milliseconds * creditPerMillisecond;
  }
}
