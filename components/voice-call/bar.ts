import { html, nothing } from 'lit';
import { clockTime } from '../shared/clock-time.js';
import { callIcon, icon, microphoneIcon } from '../shared/icons.js';
import { isRepeatedClick } from '../shared/pointer.js';
import { secondsSince } from './meters.js';
import type { CallStrings } from './strings.js';
import type { CallView } from './types.js';

/** One button both calls and hangs up, so that the focus stays on it. */
export function renderBar(
  words: CallStrings,
  view: CallView | undefined,
  endedAt: number | undefined,
  toggle: () => unknown,
) {
  const isLive = view !== undefined && view.state !== 'ended';
  const status = view && statusOf(view);
  // Only the changes that cannot be heard are announced, since a screen reader would talk over the call.
  const news = isLive && view.state !== 'connecting' ? words.connected : status;
  const timer = html`<small part="timer" role="timer" aria-label=${words.duration}>
    ${clockTime(secondsSince(view?.startedAt, endedAt))}
  </small>`;
  // The second half of a double click must not undo the first, nor may a key that is held.
  const onClick = (event: MouseEvent) => {
    if (!isRepeatedClick(event)) toggle();
  };
  const onKey = (event: KeyboardEvent) => {
    if (event.repeat && event.key === 'Enter') event.preventDefault();
  };
  return html`<div part="bar">
    <div part="level"><i></i><i></i><i></i><i></i><i></i></div>
    <div class="state">
      <div part="status">${status ?? html`<slot name="title">${words.invitation}</slot>`}</div>
      ${view?.startedAt ? timer : nothing}
    </div>
    ${isLive && !view.isPushToTalk ? renderMute(view) : nothing}
    <button
      class="main primary"
      part=${isLive ? 'hang-up' : 'call'}
      title=${isLive ? words.hangUp : nothing}
      @click=${onClick}
      @keydown=${onKey}
    >
      ${icon(callIcon)}<span class=${isLive ? 'spoken' : ''}>${isLive ? words.hangUp : words.call}</span>
    </button>
    <slot name="actions"></slot>
    <div class="spoken" role="status">${news}</div>
  </div>`;
}

function statusOf({
  words,
  state,
  startedAt,
  endReason,
  isMuted,
  isPushToTalk,
  isTalking,
  approvals,
}: CallView) {
  if (state === 'connecting') return startedAt ? words.reconnecting : words.connecting;
  if (state === 'ended') {
    // A call that never began leaves the invitation in place.
    if (!startedAt) return undefined;
    return endReason === 'time-limit' ? words.timeUp : words.ended;
  }
  if (state === 'speaking') return words.speaking;
  if (approvals.length) return words.waiting;
  if (state === 'thinking') return words.thinking;
  if (isMuted) return words.muted;
  return isPushToTalk && !isTalking ? words.connected : words.listening;
}

const renderMute = ({ call, words, isMuted }: CallView) =>
  html`<button
    part="mute"
    title=${words.mute}
    aria-label=${words.mute}
    aria-pressed=${isMuted}
    @click=${() => call.mute(!call.getSnapshot().isMuted)}
  >
    ${icon(isMuted ? `${microphoneIcon}M4 3l16 17` : microphoneIcon)}
  </button>`;
