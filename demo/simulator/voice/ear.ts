const windowMs = 20;
/** A shorter sound is a click. */
const minSpeechMs = 60;
const speechLevel = 0.015;

/** Measures the caller's audio and finds speech in it by energy. Its only clock is the audio itself. */
export class Ear {
  /** How much audio has arrived. */
  ms = 0;
  /** The level (RMS, from 0 to 1) of the loudest 20 ms. */
  peak = 0;
  /** The length of the speech in progress, or of the last. */
  speechMs = 0;
  /** The silence that ends a turn. */
  silenceMs = 500;
  #isSpeech = false;
  #loudMs = 0;
  #quietMs = 0;
  #sum = 0;
  #count = 0;

  *listen(samples: Float32Array, rate: number): Generator<'start' | 'stop'> {
    for (const sample of samples) {
      this.#sum += sample * sample;
      if (++this.#count < (rate * windowMs) / 1000) continue;
      const level = Math.sqrt(this.#sum / this.#count);
      this.#sum = this.#count = 0;
      const change = this.#judge(level);
      if (change) yield change;
    }
  }

  #judge(level: number): 'start' | 'stop' | undefined {
    const isLoud = level >= speechLevel;
    this.ms += windowMs;
    this.peak = Math.max(this.peak, level);
    this.#loudMs = isLoud ? this.#loudMs + windowMs : 0;
    this.#quietMs = isLoud ? 0 : this.#quietMs + windowMs;
    if (this.#isSpeech && isLoud) this.speechMs += windowMs;
    if (this.#isSpeech ? this.#quietMs < this.silenceMs : this.#loudMs < minSpeechMs) return undefined;
    this.#isSpeech = !this.#isSpeech;
    if (this.#isSpeech) this.speechMs = this.#loudMs;
    return this.#isSpeech ? 'start' : 'stop';
  }
}
