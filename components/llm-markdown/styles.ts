import { css } from 'lit';

export const styles = css`
  :host {
    --_accent: var(--llm-accent, light-dark(#1d5bd6, #8ab4ff));
    --_muted: var(--llm-muted, light-dark(#59616d, #a4abb6));
    --_surface: var(--llm-surface, light-dark(#f5f6f8, #22252b));
    --_border: var(--llm-border, light-dark(#dcdfe4, #3a3f48));
    --_radius: min(var(--llm-radius, 10px), 14px);
    display: block;
    min-width: 0;
    color: var(--llm-text, inherit);
    font-family: var(--llm-font, inherit);
    font-size: var(--llm-font-size, inherit);
    line-height: 1.6;
    overflow-wrap: break-word;
  }
  :host([hidden]) {
    display: none;
  }
  :focus-visible {
    outline: 2px solid var(--_accent);
    outline-offset: 2px;
  }

  p,
  ul,
  ol,
  blockquote,
  .code,
  .table {
    margin: 0.8em 0 0;
  }
  p,
  li {
    white-space: pre-line;
  }
  :host > * {
    text-align: start;
  }
  h1,
  h2,
  h3,
  h4,
  h5,
  h6 {
    margin: 1.3em 0 0;
    font-size: 1em;
    font-weight: 600;
    line-height: 1.3;
  }
  h1 {
    font-size: 1.45em;
  }
  h2 {
    font-size: 1.25em;
  }
  h3 {
    font-size: 1.1em;
  }
  h5,
  h6 {
    color: var(--_muted);
  }
  strong,
  th {
    font-weight: 600;
  }
  hr {
    margin: 1.4em 0;
    border: 0;
    border-top: 1px solid var(--_border);
  }
  a {
    color: var(--_accent);
    text-decoration-thickness: 1px;
    text-underline-offset: 0.18em;
  }
  a:hover {
    text-decoration-thickness: 2px;
  }
  blockquote {
    padding-inline-start: 0.9em;
    border-inline-start: 3px solid var(--_border);
    color: var(--_muted);
  }

  ul,
  ol {
    padding-inline-start: calc(var(--digits) * 1ch + 0.7em);
  }
  ul {
    --digits: 2;
  }
  li,
  li > ul,
  li > ol {
    margin-top: 0.3em;
  }
  li > p {
    margin-top: 0.6em;
  }
  li::marker {
    color: var(--_muted);
  }
  ul > .task {
    list-style: none;
  }
  input {
    appearance: none;
    box-sizing: border-box;
    width: 1em;
    height: 1em;
    margin: 0;
    margin-inline-end: 0.45em;
    border: 1.5px solid var(--_muted);
    border-radius: 0.25em;
    font: inherit;
    vertical-align: -0.15em;
  }
  ul > .task > input,
  ul > .task > p > input {
    margin-inline-start: -1.45em;
  }
  input:checked {
    border: 0;
    background: var(--_accent);
  }
  input:checked::before {
    content: '';
    display: block;
    height: 100%;
    background: var(--llm-background, Canvas);
    clip-path: polygon(16% 53%, 26% 43%, 42% 59%, 74% 25%, 85% 35%, 42% 79%);
  }

  code {
    font-family: var(--llm-font-mono, ui-monospace, monospace);
    font-size: 0.875em;
  }
  [part='inline-code'] {
    padding: 0.12em 0.35em;
    border-radius: 0.35em;
    background: color-mix(in srgb, currentColor 9%, transparent);
    white-space: pre-wrap;
  }
  .code,
  .table {
    border: 1px solid var(--_border);
    border-radius: var(--_radius);
  }
  .code {
    background: var(--_surface);
    contain: content;
  }
  [part='code-header'] {
    display: flex;
    align-items: center;
    justify-content: space-between;
    padding: 0.3em 0.4em 0 1.1em;
    color: var(--_muted);
    font-size: 0.8em;
  }
  [part='code-header']::before {
    content: attr(data-language);
    overflow: hidden;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
  pre {
    margin: 0;
    padding: 0.3em 0.9em 0.8em;
    border-radius: inherit;
    overflow-x: auto;
    font: inherit;
    line-height: 1.45;
    text-align: left;
    tab-size: 4;
  }
  pre:focus-visible {
    outline-offset: -2px;
  }
  pre,
  .table,
  .display {
    scrollbar-width: thin;
  }
  pre > code {
    display: block;
    line-height: 1.55;
  }
  code > span {
    display: block;
    contain: layout;
  }

  button {
    border: 0;
    border-radius: 0.5em;
    background: none;
    color: var(--_muted);
    font: inherit;
    cursor: pointer;
  }
  [part='copy-code'] {
    display: flex;
    flex: none;
    align-items: center;
    gap: 0.35em;
    min-height: 28px;
    padding: 0 0.6em;
  }
  [part='copy-code']::after {
    content: attr(aria-label);
  }
  svg {
    width: 1.2em;
    height: 1.2em;
    fill: none;
    stroke: currentColor;
    stroke-width: 1.3;
    stroke-linecap: round;
    stroke-linejoin: round;
  }
  [data-copied] path:first-child,
  button:not([data-copied]) path + path {
    display: none;
  }
  [part='load-image'] {
    max-width: 100%;
    padding: 0.4em 0.8em;
    border: 1px dashed var(--_muted);
    border-radius: var(--_radius);
    background: var(--_surface);
    color: var(--_accent);
    font-size: 0.875em;
    text-align: start;
  }
  [part='load-image'] > span {
    display: block;
    color: var(--_muted);
  }
  button:hover {
    background: var(--llm-background, Canvas);
  }
  img {
    max-width: 100%;
    border-radius: var(--_radius);
    vertical-align: middle;
  }

  .table {
    overflow-x: auto;
    contain: content;
  }
  table {
    width: 100%;
    border-spacing: 0;
    font: inherit;
    font-size: 0.94em;
  }
  th,
  td {
    padding: 0.45em 0.8em;
    text-align: start;
    vertical-align: top;
  }
  thead {
    /* The default, but Chromium leaks a little each time that it works that out. */
    break-inside: avoid;
    background: var(--_surface);
  }
  tbody {
    /* With a layer of its own, a finished group of rows is skipped in preparing each paint. */
    isolation: isolate;
  }
  tbody td {
    border-top: 1px solid var(--_border);
  }
  .left {
    text-align: left;
  }
  .center {
    text-align: center;
  }
  .right {
    text-align: right;
    font-variant-numeric: tabular-nums;
  }

  .display {
    display: block;
    padding: 0.3em 0;
    overflow: auto hidden;
    contain: paint;
  }

  :host > :first-child,
  blockquote > :first-child,
  li:first-child {
    margin-top: 0;
  }

  @media (forced-colors: active) {
    input {
      appearance: auto;
    }
    input:checked::before {
      content: none;
    }
    [part='copy-code'],
    [part='inline-code'] {
      border: 1px solid;
    }
  }
  @media print {
    pre {
      white-space: pre-wrap;
    }
    [part='copy-code'] {
      display: none;
    }
  }
`;
