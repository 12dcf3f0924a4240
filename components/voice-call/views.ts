import { html, nothing } from 'lit';
import type { ErrorCode } from '../../src/core/errors.js';
import type { ToolCall } from '../../src/core/messages.js';
import type { CallError, CallProblem } from '../../src/voice/types.js';
import { alertIcon, icon, speakerIcon } from '../shared/icons.js';
import { renderValue, toLabel } from '../shared/tool-view.js';
import type { CallStrings } from './strings.js';
import type { View } from './types.js';

const errorWords: Partial<Record<ErrorCode | CallProblem, keyof CallStrings>> = {
  'insecure-page': 'insecurePage',
  'microphone-denied': 'microphoneDenied',
  'microphone-missing': 'microphoneMissing',
  'microphone-busy': 'microphoneBusy',
  network: 'errorNetwork',
  timeout: 'errorNetwork',
  rate_limit: 'linesBusy',
  quota: 'errorQuota',
  auth: 'errorAuth',
  limit: 'textTooLong',
};

/** Not a live region: a screen reader would talk over the agent, and into the microphone. */
export function renderCaptions({ words, transcript, state, startedAt, isPushToTalk }: View) {
  if (state === 'ended' && !transcript.length) return nothing;
  const hint = !startedAt ? words.allowHint : isPushToTalk ? words.holdHint : words.speakHint;
  const captions = transcript.map(
    ({ role, content, isInterrupted }) =>
      html`<p part="caption ${role}">
        <span class="spoken">${role === 'user' ? words.you : words.assistant}: </span>
        <span dir="auto">${isInterrupted ? content.replace(/[.,。]?$/, '…') : content}</span>
      </p>`,
  );
  return html`<div part="captions" role="log" aria-live="off" aria-label=${words.captions} tabindex="0">
    ${captions.length ? html`<div>${captions}</div>` : html`<small>${hint}</small>`}
  </div>`;
}

/** The arguments are in full view, since they are what the visitor agrees to. */
export function renderApproval({ call, words }: View, { id, name, arguments: input }: ToolCall) {
  // The second half of a double click must not answer the next question, which appears in the same place.
  const answer = (isApproved: boolean) => (event: MouseEvent) =>
    event.detail < 2 && call.approve(id, isApproved);
  return html`<div part="approval" role="group" aria-label=${name}>
    <div role="alert"><bdi>${toLabel(name)}</bdi> <small>${words.toolApproval}</small></div>
    ${renderValue(input, Infinity)}
    <div class="row">
      <button part="deny" @click=${answer(false)}>${words.deny}</button>
      <button part="approve" class="primary" @click=${answer(true)}>${words.approve}</button>
    </div>
  </div>`;
}

export const renderSoundNotice = ({ call, words }: View) =>
  html`<div part="notice">
    <div role="alert">${words.soundBlocked}</div>
    <button part="hear" class="primary" @click=${() => call.resumePlayback()}>
      ${icon(speakerIcon)}${words.hear}
    </button>
  </div>`;

/** In a visitor's words. The developer's are folded away, where they say more. */
export function renderError(words: CallStrings, { problem, code, message }: Partial<CallError>) {
  const help = problem && errorWords[problem];
  const details = html`<details>
    <summary>${words.details}</summary>
    <div dir="auto">${message}</div>
  </details>`;
  return html`<div part="notice error">
    ${icon(alertIcon)}
    <div>
      <span role="alert">${words[help ?? (code && errorWords[code]) ?? 'callFailed']}</span>
      ${help ? nothing : details}
    </div>
  </div>`;
}
