import { css } from 'lit';

export const styles = css`
  :host {
    display: block;
    box-sizing: border-box;
    border-radius: calc(var(--_radius) * 1.7);
  }
  .root {
    position: relative;
    display: flex;
    flex-direction: column;
    gap: 0.6em;
    height: 100%;
    max-height: inherit;
    padding: 0.7em;
    overflow: hidden auto;
    border: 1px solid var(--_border);
    border-radius: inherit;
    background: var(--_background);
    overflow-wrap: anywhere;
  }
  small,
  details {
    color: var(--_muted);
    font-size: 0.88em;
  }
  .row,
  [part='bar'],
  [part='level'],
  [part~='notice'] {
    display: flex;
    align-items: center;
    gap: 0.5em;
  }
  .state {
    flex: 1;
    margin: 0 0.25em;
    line-height: 1.3;
  }
  [part='status'],
  bdi,
  .main {
    font-weight: 600;
  }
  [part='timer'] {
    font-variant-numeric: tabular-nums;
  }
  .main,
  [part='talk'],
  [part='mute'] {
    min-height: 3em;
    padding: 0 1.2em;
    border-radius: calc(var(--_radius) * 2);
  }
  [part='mute'],
  button.main[part='hang-up'] {
    width: 3em;
    padding: 0;
  }
  button.main[part='hang-up'] {
    background: #d12d22;
    color: #fff;
  }
  .muted [part='mute'] {
    border-color: transparent;
    background: var(--_text);
    color: var(--_background);
  }
  [part='bar'] svg {
    font-size: 1.15em;
  }
  [part='hang-up'] svg {
    rotate: 135deg;
  }

  [part='level'] {
    flex: none;
    justify-content: center;
    gap: 0.16em;
    width: 3em;
    height: 3em;
    border-radius: 50%;
    background: color-mix(in srgb, var(--_accent) 13%, transparent);
    color: var(--_accent);
    transition: 0.2s;
  }
  i {
    --reach: 0.35em;
    height: calc(var(--reach) * var(--level, 0));
    border: 0.1em solid;
    border-radius: 1em;
    box-sizing: content-box;
  }
  i:nth-child(even) {
    --reach: 0.9em;
  }
  i:nth-child(3) {
    --reach: 1.4em;
    --delay: 0.2s;
  }
  i:nth-child(4) {
    --delay: 0.4s;
  }
  :is(.idle, .ended) i {
    --level: 0.8;
  }
  :is(.listening, .speaking) i {
    min-height: calc(var(--reach) / 4);
  }
  :is(.connecting, .thinking) i {
    --level: 0;
    border-width: 0.15em;
    animation: pulse 1.2s var(--delay, 0s) infinite;
  }
  :is(.connecting, .thinking) i:is(:first-child, :last-child) {
    display: none;
  }
  @keyframes pulse {
    50% {
      opacity: 0.25;
    }
  }
  :is(.connecting, .muted.listening) [part='level'] {
    background: var(--_surface);
    color: var(--_muted);
  }
  .speaking [part='level'] {
    background: var(--_accent);
    color: var(--_on-accent);
    box-shadow: 0 0 0 calc(var(--level, 0) * 0.45em) color-mix(in srgb, var(--_accent) 22%, transparent);
  }

  /* Reversed around its one child, the box stays at its end unless the visitor has scrolled away. */
  [part='captions'] {
    display: flex;
    flex: 1 1 11em;
    flex-direction: column-reverse;
    min-height: 4em;
    height: 11em;
    margin: 0 -0.7em;
    padding: 0.2em 1.1em 0;
    overflow: hidden auto;
    border-top: 1px solid var(--_border);
    outline-offset: -2px;
  }
  [part='captions'] > * {
    margin-bottom: auto;
  }
  [part='captions'] > small {
    margin: auto;
    text-align: center;
  }
  p {
    position: relative;
    display: flex;
    width: fit-content;
    margin: 0.5em 0;
  }
  [part~='user'] {
    max-width: 85%;
    margin-inline-start: auto;
    padding: 0.3em 0.9em;
    border: 1px solid transparent;
    border-radius: calc(var(--_radius) * 1.3);
    background: var(--_surface);
  }
  [part='tool'],
  [part~='unsent'] {
    flex-wrap: wrap;
    align-items: center;
    gap: 0 0.5em;
  }

  [part='approval'],
  [part~='notice'],
  .entry {
    padding: 0.6em 0.9em;
    border: 1px solid var(--_border);
    border-radius: var(--_radius);
  }
  [part~='notice'] {
    font-size: 0.93em;
  }
  [part~='notice'] > div {
    flex: 1;
  }
  [part~='error'] {
    align-items: start;
    border-color: color-mix(in srgb, var(--_danger) 30%, transparent);
    background: color-mix(in srgb, var(--_danger) 5%, transparent);
  }
  [part~='error'] > svg {
    margin-top: 0.2em;
    color: var(--_danger);
  }
  summary {
    width: fit-content;
    min-height: 24px;
    cursor: pointer;
  }

  .entry {
    gap: 0;
    padding: 0.25em;
    border-radius: calc(var(--_radius) * 1.5);
  }
  .entry:has(input:focus) {
    border-color: var(--_accent);
  }
  input,
  input:focus-visible {
    flex: 1;
    width: 0;
    padding: 0.25em 0.6em;
    outline: 0;
  }
  [part='microphone'] {
    position: relative;
    display: flex;
    padding: 0.475em;
    border-radius: 50%;
    color: var(--_muted);
  }
  [part='microphone']:hover {
    background: var(--_hover);
  }
  [part='microphone']:has(:focus-visible) {
    outline: 2px solid var(--_accent);
  }
  select {
    position: absolute;
    inset: 0;
    width: 100%;
    background: var(--_background);
    color: var(--_text);
    opacity: 0;
    cursor: pointer;
  }
  /* iOS zooms in on smaller inputs. */
  @media (pointer: coarse) {
    .entry {
      font-size: max(1em, 16px);
    }
  }
  @media (forced-colors: active) {
    [aria-pressed='true'] {
      outline: 3px solid Highlight;
    }
  }
`;
