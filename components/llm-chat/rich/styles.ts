import { css } from 'lit';

export const styles = css`
  .dropping::after {
    content: '';
    position: absolute;
    inset: 0.5em;
    border: 2px dashed var(--_accent);
    border-radius: var(--_radius);
    background: color-mix(in srgb, var(--_accent) 10%, transparent);
    pointer-events: none;
  }
  small {
    color: var(--_muted);
    font-size: 0.88em;
  }
  bdi {
    min-width: 0;
    overflow: hidden;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
  pre,
  dl {
    margin: 0.15em 0 0.5em;
    padding: 0.55em 0.8em;
    border-radius: calc(var(--_radius) * 0.6);
    background: var(--_surface);
  }
  dl {
    display: grid;
    grid-template-columns: fit-content(40%) 1fr;
    justify-items: start;
    gap: 0.15em 1.2em;
  }
  dt {
    color: var(--_muted);
  }
  dd {
    margin: 0;
    white-space: pre-wrap;
  }
  pre {
    max-height: 16em;
    overflow: auto;
    font: 0.88em / 1.5 var(--llm-font-mono, ui-monospace, monospace);
    white-space: pre-wrap;
  }
  .buttons {
    display: flex;
    justify-content: end;
    gap: 0.5em;
    margin: 0.7em 0 0.4em;
  }

  [part='actions'],
  .versions {
    display: flex;
    align-items: center;
  }
  [part='actions'] {
    margin: 0.25em -0.45em 0;
    color: var(--_muted);
    font-size: 0.9em;
    font-variant-numeric: tabular-nums;
  }
  .user > [part='actions'] {
    margin-inline: 0;
  }
  @media (hover: hover) {
    article:not(.last.assistant, :hover, :focus-within) [part='actions'] > button {
      opacity: 0;
    }
    .user .versions {
      order: 1;
    }
  }
  .versions:dir(rtl) svg,
  .fold:dir(rtl):not([open]) > summary > svg:last-child {
    scale: -1 1;
  }
  [part='editor'] {
    width: 100%;
    margin-bottom: 1em;
    padding: 0.6em 0.8em 0.3em;
    border-color: var(--_accent);
  }

  .confirm {
    margin: 0.5em 0;
    padding: 0.2em 0.8em 0.3em;
  }
  [part~='warning'] {
    color: var(--_text);
  }
  [part='editor'] [part~='warning'] {
    padding-top: 0.6em;
    border-top: 1px solid var(--_border);
  }
  [part='wait'] {
    display: block;
    color: var(--_muted);
  }

  .fold > summary,
  .head {
    display: flex;
    align-items: center;
    gap: 0.45em;
    list-style: none;
  }
  .fold > summary::-webkit-details-marker {
    display: none;
  }
  .fold > summary > svg:last-child {
    width: 1em;
    color: var(--_muted);
    transition: rotate 0.15s;
  }
  .fold[open] > summary > svg:last-child {
    rotate: 90deg;
  }
  [part='reasoning'] {
    --llm-text: var(--_muted);
    color: var(--_muted);
    font-size: 0.93em;
  }
  [part='reasoning'] > div {
    margin: 0.4em 0.1em;
    padding-inline-start: 0.9em;
    border-inline-start: 2px solid var(--_border);
  }
  .busy::before,
  .toolRunning::before {
    content: '';
    display: inline-block;
    width: 0.7em;
    height: 0.7em;
    margin: 0 0.12em -0.1em;
    border: 2px solid var(--_border);
    border-top-color: var(--_accent);
    border-radius: 50%;
    animation: spin 0.9s linear infinite;
  }
  .busy::before {
    margin-inline-end: 0.5em;
  }
  @keyframes spin {
    to {
      rotate: 1turn;
    }
  }

  [part='tool']:not(.own),
  .document,
  .file {
    width: fit-content;
    max-width: 100%;
    border: 1px solid var(--_border);
    border-radius: calc(var(--_radius) * 0.8);
    font-size: 0.93em;
  }
  [part='tool']:has(> [open]),
  [part='tool'].asking,
  .document:has([open]) {
    width: 100%;
  }
  :is([part='tool'], .document) summary,
  .head {
    width: auto;
    padding: 0.4em 0.7em;
    border-radius: calc(var(--_radius) * 0.8);
  }
  [part='tool'] bdi {
    font-weight: 550;
  }
  :is(summary, .head) > small {
    flex: 1 0 auto;
  }
  :is([part='tool'], .document) .fold > div,
  .asking > .head + div {
    padding: 0 0.7em 0.25em;
  }
  .status {
    display: flex;
    color: var(--_muted);
  }
  .toolDone {
    color: light-dark(#17803d, #7fd69a);
  }
  .toolFailed {
    color: var(--_danger);
  }
  .toolInterrupted {
    color: light-dark(#a35b00, #f0b660);
  }
  /* In a narrow chat these long words wrap, before the name of the tool is cut short. */
  .toolInterrupted ~ small,
  .toolAwaitingAnswer ~ small {
    flex-shrink: 1000;
  }
  [part='progress'] {
    display: grid;
    gap: 0.35em;
    padding: 0 0.7em 0.6em;
    overflow-wrap: anywhere;
  }
  progress {
    width: 100%;
    min-width: 10em;
    height: 0.35em;
    overflow: hidden;
    border: 0;
    border-radius: 1em;
    background: var(--_border);
    appearance: none;
  }
  progress::-webkit-progress-bar {
    background: none;
  }
  progress::-webkit-progress-value {
    background: var(--_accent);
  }
  progress::-moz-progress-bar {
    background: var(--_accent);
  }
  @media (forced-colors: active) {
    progress {
      height: 1em;
      appearance: auto;
    }
  }
  .toolAwaitingAnswer,
  .toolApproval {
    color: var(--_accent);
  }

  [part='cut'] {
    align-self: stretch;
    margin: 0.4em 0 1.2em;
    color: var(--_muted);
    font-size: 0.88em;
  }
  [part='cut'] > :is(p, summary) {
    display: flex;
    align-items: center;
    gap: 0.45em;
    width: auto;
    margin: 0;
    text-align: center;
    text-wrap: balance;
  }
  [part='cut'] > :is(p, summary)::before,
  [part='cut'] > :is(p, summary)::after {
    content: '';
    flex: 1 0 1em;
    border-top: 1px solid var(--_border);
  }
  [part='summary'] {
    margin-top: 0.5em;
    padding: 0.7em 1em;
    border: 1px solid var(--_border);
    border-radius: var(--_radius);
    color: var(--_text);
  }
  small[part~='mark'] {
    display: flex;
    align-items: center;
    gap: 0.4em;
    margin: 0.25em 0.3em 0.4em;
    font-size: 0.82em;
  }
  /* It lies close to its files, so that nobody takes it for a remark on the text below. */
  .attachments + small[part~='mark'] {
    margin-block: -0.2em 1.1em;
  }
  [part~='mark'] > svg {
    width: 1.15em;
    height: 1.15em;
  }

  .sources {
    display: flex;
    flex-wrap: wrap;
    gap: 0.45em;
    margin: 0.9em 0 0.3em;
    padding: 0;
    font-size: 0.85em;
    list-style: none;
  }
  .sources > li {
    max-width: min(100%, 24em);
  }
  [part='source'] {
    display: flex;
    align-items: center;
    gap: 0.5em;
    padding: 0.25em 0.8em;
    border: 1px solid transparent;
    border-radius: var(--_radius);
    background: var(--_surface);
    color: inherit;
    text-decoration: none;
  }
  a[part='source']:hover {
    border-color: var(--_border);
  }
  details[part='source'] {
    display: block;
  }
  [part='source'] > summary {
    width: auto;
  }
  [part='source'] p {
    margin: 0.3em 0;
    white-space: pre-wrap;
  }
  .sources > li:has([open]) {
    width: 100%;
    max-width: 100%;
  }
  [part='source'] :is(b, small) {
    flex: none;
    max-width: 60%;
    color: var(--_muted);
    font-size: 1em;
  }

  .attachments {
    display: flex;
    flex-wrap: wrap;
    align-items: end;
    justify-content: end;
    gap: 0.4em;
    width: 85%;
    margin-bottom: 0.4em;
  }
  .file {
    display: flex;
    align-items: center;
    gap: 0.45em;
    padding: 0.4em 0.7em;
    color: inherit;
  }
  .file > button {
    margin: -0.3em;
  }
  [type='range'] {
    width: 11em;
    min-width: 0;
    accent-color: var(--_accent);
  }
  .picture {
    position: relative;
    width: fit-content;
    min-width: 3em;
    min-height: 3em;
  }
  .picture > canvas,
  img,
  video {
    display: block;
    max-width: 100%;
    max-height: 22em;
    border-radius: var(--_radius);
  }
  .picture > canvas {
    outline: 1px solid var(--_hover);
    outline-offset: -1px;
  }
  .attachments canvas {
    max-height: 11em;
  }
  video.audio {
    width: 22em;
    height: 3.6em;
  }
  .picture > button,
  .picture > button:hover {
    position: absolute;
    top: 0.4em;
    inset-inline-end: 0.4em;
    background: var(--_background);
  }
  @media (hover: hover) {
    .picture:not(:hover, :focus-within) > button {
      opacity: 0;
    }
  }
`;
