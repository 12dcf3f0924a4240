import { css } from 'lit';

export const styles = css`
  [part='threads'] {
    display: flex;
    flex: none;
    flex-direction: column;
    width: 18.5em;
    border-inline-end: 1px solid var(--_border);
    font-size: 0.93em;
  }
  @container (width < 46em) {
    [part='threads'] {
      position: absolute;
      inset: 0;
      width: auto;
      border: 0;
    }
    [part='threads'] + .main {
      visibility: hidden;
    }
  }
  .search {
    display: flex;
    align-items: center;
    gap: 0.5em;
    margin: 0.7em;
    padding: 0 0.75em;
    border: 1px solid var(--_border);
    border-radius: calc(var(--_radius) * 0.8);
  }
  .search:focus-within {
    border-color: var(--_accent);
  }
  .search > svg {
    color: var(--_muted);
  }
  nav input {
    width: 100%;
    padding: 0.45em 0;
    outline: 0;
  }
  .list {
    padding: 0 0.7em 0.7em;
    overflow-y: auto;
    text-align: center;
  }
  .list > p {
    margin: 0.7em;
    color: var(--_muted);
  }
  nav ul {
    margin: 0;
    padding: 0;
    text-align: start;
  }
  nav li {
    display: flex;
    align-items: center;
    min-height: 3.7em;
    margin-bottom: 2px;
    border-radius: calc(var(--_radius) * 0.8);
  }
  nav li:is(:hover, .current, .editing) {
    background: var(--_surface);
  }
  nav bdi {
    display: block;
    width: fit-content;
    max-width: 100%;
    overflow: hidden;
    text-overflow: ellipsis;
    white-space: nowrap;
  }
  nav small {
    display: block;
    color: var(--_muted);
    font-size: 0.87em;
  }
  button[part='thread'] {
    display: block;
    flex: 1;
    min-width: 0;
    padding: 0.5em 0.75em;
    border: 0;
    border-radius: inherit;
    background: none;
    line-height: 1.45;
    text-align: start;
    outline-offset: -2px;
  }
  .current > [part='thread'] > bdi {
    font-weight: 600;
  }
  .tools {
    display: flex;
    padding-inline-end: 0.3em;
    font-size: 0.93em;
  }
  @media (hover: hover) {
    li:not(:hover, :focus-within) > .tools {
      width: 0;
      overflow: hidden;
      opacity: 0;
    }
  }
  .editing > * {
    min-width: 0;
    padding: 0.5em 0.75em;
  }
  .editing:has(input) {
    outline: 1px solid var(--_accent);
    outline-offset: -1px;
  }
  .editing button {
    margin: 0.4em 0 0.2em;
    margin-inline-end: 0.3em;
  }
  .danger {
    border-color: currentColor;
    color: var(--_danger);
  }
`;
