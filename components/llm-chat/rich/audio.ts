import { html } from 'lit';
import { AsyncDirective, directive } from 'lit/async-directive.js';
import { live } from 'lit/directives/live.js';
import type { MediaPart } from '../../../src/core/messages.js';
import { iconButton, pauseIcon, playIcon } from '../../shared/icons.js';
import type { AllWords } from '../later-strings.js';
import { toBlob } from './bytes.js';

/** Plays through Web Audio, since a strict content security policy allows `<audio>` no `blob:` URL. */
class Sound extends AsyncDirective {
  #inputs!: [MediaPart, AllWords, () => void];
  #buffer?: AudioBuffer;
  /** Present while it plays. */
  #context?: AudioContext;
  /** Seconds into the sound at which playing began, or will. */
  #offset = 0;
  #startedAt?: number;
  #ticker?: ReturnType<typeof setInterval>;

  render(part: MediaPart, words: AllWords, onError: () => void) {
    if (part.data !== this.#inputs?.[0].data) {
      this.#pause();
      this.#buffer = undefined;
      this.#offset = 0;
    }
    this.#inputs = [part, words, onError];
    const isPlaying = !!this.#context;
    const time = `${Math.floor(this.#position / 60)}:${String(Math.floor(this.#position % 60)).padStart(2, '0')}`;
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
    this.setValue(this.render(...this.#inputs));
  }

  async #play(): Promise<void> {
    const [part, , onError] = this.#inputs;
    const context = (this.#context = new AudioContext());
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
    this.#context = this.#startedAt = undefined;
  }
}

export const renderSound = directive(Sound);
