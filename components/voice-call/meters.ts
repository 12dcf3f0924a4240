import type { ReactiveElement } from 'lit';
import type { VoiceCall } from '../../src/voice/index.js';

/** Moves the level visual each frame, and has the timer drawn each second, until the call ends. */
export function runMeters(host: ReactiveElement, call: VoiceCall): void {
  const reducedMotion = matchMedia('(prefers-reduced-motion: reduce)');
  let level = 0;
  let seconds = 0;

  function draw() {
    const { state, startedAt } = call.getSnapshot();
    const isLive = state !== 'ended';
    const { input, output } = call.levels();
    // The square root spreads quiet speech over the scale.
    const loudness = Math.min(1, 2 * Math.sqrt(state === 'speaking' ? output : input));
    // A level rises at once and falls slowly, as the eye expects.
    level = isLive && !reducedMotion.matches ? Math.max(loudness, level * 0.9) : 0;
    host.shadowRoot
      ?.querySelector<HTMLElement>('[part=level]')
      ?.style.setProperty('--level', level.toFixed(2));
    const before = seconds;
    seconds = secondsSince(startedAt);
    if (seconds !== before) host.requestUpdate();
    if (isLive) requestAnimationFrame(draw);
  }
  draw();
}

export const secondsSince = (start?: number, now = Date.now()): number =>
  start ? Math.max(0, Math.floor((now - start) / 1000)) : 0;
