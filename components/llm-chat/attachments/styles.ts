import { css } from 'lit';

export const styles = css`
  [part='composer'] > [part~='error'] {
    align-items: center;
    margin: 0.1em 0.1em 0.5em;
    border-radius: calc(var(--_radius) * 1.3);
  }
  [part='composer'] > [part~='error'] > svg {
    margin: 0;
  }
  .tray {
    display: flex;
    flex-wrap: wrap;
    align-items: start;
    gap: 0.4em;
    max-height: min(13em, 30dvh);
    margin: 0.1em 0.1em 0.45em;
    overflow-y: auto;
  }
  [part='attachment'] {
    display: flex;
    align-items: center;
    gap: 0.6em;
    max-width: min(100%, 19em);
    padding: 0.45em;
    border: 1px solid transparent;
    border-radius: calc(var(--_radius) * 1.2);
    background: var(--_surface);
    font-size: 0.87em;
    line-height: 1.4;
  }
  [part='attachment']:has(select) {
    max-width: 100%;
  }
  [part='attachment'] > :is(canvas, svg) {
    flex: none;
    width: 3em;
    height: 3em;
    border-radius: calc(var(--_radius) * 0.8);
    object-fit: cover;
  }
  [part='attachment'] > svg {
    padding: 0.7em;
    background: var(--_background);
    color: var(--_accent);
  }
  [part='attachment'][aria-busy='true'] > svg {
    animation: pulse 1.2s infinite;
  }
  [part='attachment'] > div {
    display: grid;
    justify-items: start;
    font-weight: 550;
  }
  [part='attachment'] bdi {
    max-width: 100%;
    overflow: hidden;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
  .about {
    color: var(--_muted);
    font-weight: 400;
  }
  select {
    display: block;
    min-height: 24px;
    border-radius: 0.5em;
    background: var(--_background);
    color: var(--_text);
  }
`;
