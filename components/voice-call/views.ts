import { html, nothing } from 'lit';
import type { ErrorCode, ToolCall } from '../../src/index.js';
import type { CallError, CallProblem } from '../../src/voice/index.js';
import { alertIcon, icon, speakerIcon } from '../shared/icons.js';
import { isRepeatedClick } from '../shared/pointer.js';
import { renderValue, toLabel } from '../shared/tool-view.js';
import type { CallStrings } from './strings.js';
import type { CallView } from './types.js';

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

/** Captions are not a live region, since a screen reader would talk over the agent, and into the microphone. */
export function renderCaptions({ words, transcript, state, startedAt, isPushToTalk }: CallView) {
  if (state === 'ended' && !transcript.length) return nothing;
  const howToSpeak = isPushToTalk ? words.holdHint : words.speakHint;
  const hint = startedAt ? howToSpeak : words.allowHint;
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
export function renderApproval({ call, words }: CallView, { id, name, arguments: input }: ToolCall) {
  // The second half of a double click must not answer the next question, which appears in the same place.
  const answer = (isApproved: boolean) => (event: MouseEvent) => {
    if (!isRepeatedClick(event)) call.approve(id, isApproved);
  };
  return html`<div part="approval" role="group" aria-label=${name}>
    <div role="alert"><bdi>${toLabel(name)}</bdi> <small>${words.toolApproval}</small></div>
    ${renderValue(input, Infinity)}
    <div class="row">
      <button part="deny" @click=${answer(false)}>${words.deny}</button>
      <button part="approve" class="primary" @click=${answer(true)}>${words.approve}</button>
    </div>
  </div>`;
}

export const renderSoundNotice = ({ call, words }: CallView) =>
  html`<div part="notice">
    <div role="alert">${words.soundBlocked}</div>
    <button part="hear" class="primary" @click=${() => call.resumePlayback()}>
      ${icon(speakerIcon)}${words.hear}
    </button>
  </div>`;

/** Tells of a failure in a visitor's words. The developer's message is folded away, where it says more. */
export function renderError(words: CallStrings, { problem, code, message }: Partial<CallError>) {
  const help = problem && errorWords[problem];
  const word = help ?? (code && errorWords[code]) ?? 'callFailed';
  const details = html`<details>
    <summary>${words.details}</summary>
    <div dir="auto">${message}</div>
  </details>`;
  return html`<div part="notice error">
    ${icon(alertIcon)}
    <div>
      <span role="alert">${words[word]}</span>
      ${help ? nothing : details}
    </div>
  </div>`;
}
