import { html } from 'lit';
import { AsyncDirective, directive } from 'lit/async-directive.js';
import { live } from 'lit/directives/live.js';
import type { MediaPart } from '../../../src/index.js';
import { clockTime } from '../../shared/clock-time.js';
import { iconButton, pauseIcon, playIcon } from '../../shared/icons.js';
import type { AllWords } from '../later-strings.js';
import { toBlob } from './bytes.js';

/** Plays through Web Audio, since a strict content security policy allows `<audio>` no `blob:` URL. */
class Sound extends AsyncDirective {
  #inputs?: { part: MediaPart; words: AllWords; onError: () => void };
  #buffer?: AudioBuffer;
  /** Present while the sound plays. */
  #context?: AudioContext;
  /** Seconds into the sound at which playing began, or will. */
  #offset = 0;
  #startedAt?: number;
  #ticker?: ReturnType<typeof setInterval>;

  render(part: MediaPart, words: AllWords, onError: () => void) {
    if (part.data !== this.#inputs?.part.data) {
      this.#pause();
      this.#buffer = undefined;
      this.#offset = 0;
    }
    this.#inputs = { part, words, onError };
    const isPlaying = this.#context !== undefined;
    const time = clockTime(this.#position);
    const seek = (event: Event) => {
      this.#pause();
      this.#offset = (event.target as HTMLInputElement).valueAsNumber;
      if (isPlaying) void this.#play();
      this.#draw();
    };
    const onClick = () => {
      if (isPlaying) this.#pause();
      else void this.#play();
      this.#draw();
    };
    return html`${iconButton({ icon: isPlaying ? pauseIcon : playIcon, label: isPlaying ? words.pause : words.play, onClick })}
      <input
        type="range"
        step="any"
        max=${this.#buffer?.duration ?? 1}
        aria-label=${words.position}
        aria-valuetext=${time}
        ?disabled=${!this.#buffer}
        .value=${live(String(this.#position))}
        @input=${seek}
      />
      <small>${time}</small>`;
  }

  protected override disconnected(): void {
    this.#pause();
  }

  get #position(): number {
    const now = this.#context?.currentTime ?? 0;
    return this.#offset + now - (this.#startedAt ?? now);
  }

  #draw(): void {
    const { part, words, onError } = this.#inputs!;
    this.setValue(this.render(part, words, onError));
  }

  async #play(): Promise<void> {
    const { part, onError } = this.#inputs!;
    const context = new AudioContext();
    this.#context = context;
    try {
      this.#buffer ??= await context.decodeAudioData(await toBlob(part).arrayBuffer());
    } catch {
      if (context === this.#context) onError();
    }
    if (context !== this.#context) return;
    const source = new AudioBufferSourceNode(context, { buffer: this.#buffer });
    source.connect(context.destination);
    source.addEventListener('ended', () => {
      if (context !== this.#context) return;
      this.#pause();
      this.#offset = 0;
      this.#draw();
    });
    source.start(0, this.#offset);
    this.#startedAt = context.currentTime;
    this.#ticker = setInterval(() => this.#draw(), 200);
    this.#draw();
  }

  #pause(): void {
    clearInterval(this.#ticker);
    this.#offset = this.#position;
    void this.#context?.close();
    this.#context = undefined;
    this.#startedAt = undefined;
  }
}

export const renderSound = directive(Sound);
