import { css, html } from 'lit';
import { icon, microphoneIcon } from '../shared/icons.js';
import type { CallView } from './types.js';

/** Push-to-talk. Every way of losing the button counts as letting go, so the microphone never stays open. */
export function renderTalkButton({ call, words, isTalking }: CallView) {
  const release = () => call.talk(false);
  const onPointerDown = (event: PointerEvent) => {
    const isMainButton = event.button === 0;
    if (!isMainButton) return;
    call.talk(true);
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
  };
  const onKey = (event: KeyboardEvent) => {
    if (event.key !== ' ' && event.key !== 'Enter') return;
    event.preventDefault();
    // The key that began the call may still be down.
    if (!event.repeat) call.talk(event.type === 'keydown');
  };
  // Screen readers and voice control cannot hold a button. Their click, which has no count, is a switch.
  const onClick = (event: MouseEvent) => {
    if (event.detail === 0) call.talk(!call.getSnapshot().isTalking);
  };
  return html`<button
    part="talk"
    class=${isTalking ? 'primary' : ''}
    aria-pressed=${isTalking}
    @pointerdown=${onPointerDown}
    @pointerup=${release}
    @pointercancel=${release}
    @blur=${release}
    @keydown=${onKey}
    @keyup=${onKey}
    @click=${onClick}
    @contextmenu=${(event: Event) => event.preventDefault()}
  >
    ${icon(microphoneIcon)}${words.holdToTalk}
  </button>`;
}

export const styles = css`
  [part='talk'] {
    border-color: var(--_accent);
    color: var(--_accent);
    font-weight: 600;
    touch-action: none;
    -webkit-user-select: none;
    user-select: none;
  }
`;
