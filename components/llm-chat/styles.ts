import { css } from 'lit';

export const styles = css`
  :host {
    display: block;
    box-sizing: border-box;
    height: 600px;
    max-height: 100dvh;
  }
  .root {
    position: relative;
    display: flex;
    flex-direction: column;
    height: 100%;
    overflow: clip;
    border-radius: inherit;
    background: var(--_background);
    container-type: inline-size;
    overflow-wrap: anywhere;
  }
  [part='header'] {
    display: flex;
    align-items: center;
    gap: 0.15em;
    min-height: 3.2em;
    padding: 0.4em 0.6em;
    border-bottom: 1px solid var(--_border);
  }
  [name='title'] {
    display: block;
    flex: 1;
    padding: 0 0.4em;
    overflow: hidden;
    font-weight: 600;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
  .body,
  .main,
  .transcript {
    position: relative;
    display: flex;
    flex: 1;
    min-width: 0;
    min-height: 0;
  }
  .main {
    flex-direction: column;
  }
  [part='messages'] {
    position: relative;
    flex: 1;
    overflow: hidden auto;
    contain: strict;
    outline-offset: -2px;
  }
  .following {
    overflow-anchor: none;
  }
  .column,
  .bottom {
    width: 100%;
    max-width: 50em;
    margin: 0 auto;
    padding: 0 1em 0.9em;
  }
  .column {
    padding-bottom: 0;
  }
  .column.empty {
    display: flex;
    flex-direction: column;
    min-height: 100%;
  }
  .edge {
    min-height: 1em;
    text-align: center;
    overflow-anchor: none;
  }
  [part='earlier'] {
    margin: 1em;
    font-size: 0.87em;
  }
  button[part='latest'],
  button[part='latest']:hover {
    position: absolute;
    bottom: 0.7em;
    left: calc(50% - 1.07em);
    border-color: var(--_border);
    background: var(--_background);
    box-shadow: 0 2px 8px #0002;
  }

  .welcome {
    margin: auto 0;
    text-align: center;
  }
  [part='greeting'] {
    margin: 0 0 0.9em;
    font-size: 1.5em;
    font-weight: 600;
    line-height: 1.3;
    letter-spacing: -0.015em;
    text-wrap: balance;
  }
  [part='suggestion'] {
    margin: 0.25em;
    padding: 0.45em 1em;
    font-size: 0.93em;
  }

  article {
    padding: 0.2em 0;
    border-radius: var(--_radius);
    contain: layout;
  }
  .user {
    display: flex;
    flex-direction: column;
    align-items: end;
  }
  .assistant {
    padding-bottom: 0.7em;
  }
  [part~='user'] {
    max-width: 85%;
    padding: 0.55em 1em;
    border: 1px solid transparent;
    border-radius: calc(var(--_radius) * 1.3);
    background: var(--_surface);
  }
  /* Room for the buttons that are still loading. */
  .bare > [part~='message'] {
    margin-bottom: 2.16em;
  }
  [part~='assistant'] > * + * {
    margin-top: 0.6em;
  }
  .plain {
    white-space: pre-wrap;
  }
  [part='typing'] {
    display: flex;
    align-items: center;
    gap: 0.3em;
    height: 1.6em;
  }
  i {
    border: 0.2em solid var(--_muted);
    border-radius: 50%;
    animation: pulse 1.2s infinite;
  }
  i + i {
    animation-delay: 0.2s;
  }
  i + i + i {
    animation-delay: 0.4s;
  }
  @keyframes pulse {
    50% {
      opacity: 0.25;
    }
  }

  [part~='notice'] {
    display: flex;
    align-items: center;
    gap: 0.7em;
    margin: 0.5em 0;
    color: var(--_muted);
    font-size: 0.9em;
  }
  [part~='notice'] button {
    color: var(--_text);
  }
  [part~='error'],
  .bottom [part='notice'] {
    justify-content: space-between;
    padding: 0.5em 0.6em;
    padding-inline-start: 0.9em;
    border: 1px solid var(--_border);
    border-radius: var(--_radius);
  }
  [part~='error'] {
    flex-wrap: wrap;
    align-items: start;
    border-color: color-mix(in srgb, var(--_danger) 30%, transparent);
    background: color-mix(in srgb, var(--_danger) 5%, transparent);
    color: var(--_text);
  }
  [part~='error'] > svg {
    margin-top: 0.2em;
    color: var(--_danger);
  }
  [part~='error'] > div {
    flex: 1 10em;
  }
  [part~='error'] > button {
    margin: auto 0;
    margin-inline-start: auto;
  }
  [part~='error'] > button + button {
    margin-inline-start: 0;
  }
  [part~='error'] details {
    color: var(--_muted);
    font-size: 0.9em;
  }
  summary {
    width: fit-content;
    min-height: 24px;
    cursor: pointer;
  }

  [part='composer'],
  .card {
    padding: 0.45em;
    border: 1px solid var(--_border);
    border-radius: calc(var(--_radius) * 1.7);
    box-shadow: 0 2px 10px #0000000d;
  }
  [part='composer']:has(textarea:focus) {
    border-color: var(--_accent);
  }
  .entry {
    display: flex;
    align-items: end;
    gap: 0.2em;
  }
  /* An unseen copy of the text gives the input its height, with nothing to measure. */
  .grow {
    position: relative;
    flex: 1;
    min-width: 0;
  }
  .grow::after,
  textarea {
    display: block;
    max-height: min(13em, 35dvh);
    padding: 0.275em 0.4em;
    white-space: pre-wrap;
    overflow-wrap: anywhere;
  }
  .grow::after {
    content: attr(data-text) ' ';
    overflow: hidden;
    visibility: hidden;
  }
  textarea,
  textarea:focus-visible {
    position: absolute;
    inset: 0;
    width: 100%;
    outline: 0;
    resize: none;
  }
  textarea:placeholder-shown {
    overflow: hidden;
    white-space: nowrap;
  }
  [part='stop'] svg {
    fill: currentColor;
  }
  [name='footer'] {
    color: var(--_muted);
    font-size: 0.8em;
    text-align: center;
  }
  [name='footer']::slotted(*) {
    display: block;
    margin: 0.6em 0 0;
  }
  /* iOS zooms in on smaller inputs. */
  @media (pointer: coarse) {
    .entry,
    input {
      font-size: max(1em, 16px);
    }
  }
`;
