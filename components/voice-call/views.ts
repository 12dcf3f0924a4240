import { html, nothing } from 'lit';
import type { ErrorCode } from '../../src/index.js';
import type { CallError, CallProblem, TranscriptTurn } from '../../src/voice/index.js';
import { alertIcon, icon, speakerIcon } from '../shared/icons.js';
import type { CallWords } from './strings.js';
import type { CallView } from './types.js';

const errorWords: Partial<Record<ErrorCode | CallProblem, Exclude<keyof CallWords, 'linesBusyUntil'>>> = {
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
export function renderCaptions({
  words,
  transcript,
  unsent = [],
  mishaps,
  toolViews,
  state,
  startedAt,
  isPushToTalk,
}: CallView) {
  const mishapsAfter = (turns: number) =>
    mishaps
      .filter(({ afterTurns }) => afterTurns === turns)
      .map((each) => toolViews?.renderMishap(words, each));
  // At the end, what was not sent goes back to the input.
  const waiting = state === 'ended' ? [] : unsent;
  const captions = [
    ...mishapsAfter(0),
    ...transcript.flatMap((turn, index) => [renderTurn(words, turn), ...mishapsAfter(index + 1)]),
    ...waiting.map((text) => renderUnsent(words, text)),
  ];
  if (state === 'ended' && !captions.length) return nothing;
  const howToSpeak = isPushToTalk ? words.holdHint : words.speakHint;
  const hint = startedAt ? howToSpeak : words.allowHint;
  return html`<div part="captions" role="log" aria-live="off" aria-label=${words.captions} tabindex="0">
    ${captions.length ? html`<div>${captions}</div>` : html`<small>${hint}</small>`}
  </div>`;
}

const renderTurn = (words: CallWords, { role, content, isInterrupted }: TranscriptTurn) =>
  html`<p part="caption ${role}">
    <span class="spoken">${role === 'user' ? words.you : words.assistant}: </span>
    <span dir="auto">${isInterrupted ? content.replace(/[.,。]?$/, '…') : content}</span>
  </p>`;

const renderUnsent = (words: CallWords, text: string) =>
  html`<p part="unsent user"><span dir="auto">${text}</span> <small>${words.notSent}</small></p>`;

export const renderSoundNotice = ({ call, words }: CallView) =>
  html`<div part="notice">
    <div role="alert">${words.soundBlocked}</div>
    <button part="hear" class="primary" @click=${() => call.resumePlayback()}>
      ${icon(speakerIcon)}${words.hear}
    </button>
  </div>`;

/** Tells of a failure in a visitor's words. The developer's message is folded away, where it says more. */
export function renderError(words: CallWords, error: Partial<CallError>, language: string) {
  const { problem, code, message, retryAfter, status } = error;
  const isOutdated = code === 'unsupported' && status === 410;
  // A deployment may have taken the worklet's file away, which looks the same as a policy that blocks it.
  const mayNeedReload = isOutdated || problem === 'worklet-blocked';
  const reload = html`<button part="reload" @click=${() => location.reload()}>${words.reload}</button>`;
  const help = isOutdated ? 'errorOutdated' : problem && errorWords[problem];
  const word = help ?? (code && errorWords[code]) ?? 'callFailed';
  const knowsWait = word === 'linesBusy' && retryAfter !== undefined;
  const text = knowsWait ? words.linesBusyUntil(describeWait(retryAfter, language)) : words[word];
  const details = html`<details>
    <summary>${words.details}</summary>
    <div dir="auto">${message}</div>
  </details>`;
  return html`<div part="notice error">
    ${icon(alertIcon)}
    <div>
      <span role="alert">${text}</span>
      ${help ? nothing : details}
    </div>
    ${mayNeedReload ? reload : nothing}
  </div>`;
}

/** It rounds up, so that a visitor who waits that long is let in. */
function describeWait(milliseconds: number, language: string): string {
  const minutes = Math.ceil(milliseconds / 60_000);
  return new Intl.RelativeTimeFormat(language).format(Math.max(minutes, 1), 'minute');
}
