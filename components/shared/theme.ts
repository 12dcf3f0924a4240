import { css } from 'lit';

/**
 * The look that the elements share. An element wraps its content in `.root`, and styles it with the
 * `--_` properties, which hold the page's `--llm-` values or our defaults.
 */
export const theme = css`
  :host {
    --_accent: var(--llm-accent, light-dark(#1d5bd6, #8ab4ff));
    --_on-accent: var(--llm-on-accent, light-dark(#fff, #000));
    --_text: var(--llm-text, light-dark(#1a1d23, #eceef1));
    --_muted: var(--llm-muted, light-dark(#59616d, #a4abb6));
    --_background: var(--llm-background, light-dark(#fff, #17191d));
    --_surface: var(--llm-surface, light-dark(#f2f4f7, #24272d));
    --_border: var(--llm-border, light-dark(#dcdfe4, #3a3f48));
    --_danger: var(--llm-danger, light-dark(#b42318, #ff9b91));
    --_radius: var(--llm-radius, 14px);
    --_hover: color-mix(in srgb, var(--_text) 8%, transparent);
  }
  /* Black or white, whichever can be read on the page's accent. */
  @supports (color: lch(from light-dark(red, red) l 0 0)) {
    :host {
      --_on-accent: var(--llm-on-accent, lch(from var(--_accent) clamp(0, (50 - l) * 999, 100) 0 0));
    }
  }
  :host([theme='light']) {
    color-scheme: light;
  }
  :host([theme='dark']) {
    color-scheme: dark;
  }
  :host([theme='auto']) {
    color-scheme: light dark;
  }
  :host([hidden]),
  [hidden] {
    display: none !important;
  }
  /* A page's rules beat those on :host, so what it passes down is stopped one level in. */
  .root {
    all: initial;
    color-scheme: inherit;
    visibility: inherit;
    color: var(--_text);
    font: var(--llm-font-size, 15px) / 1.6 var(--llm-font, system-ui, sans-serif);
    -webkit-tap-highlight-color: transparent;
  }
  *,
  .root {
    box-sizing: border-box;
    scrollbar-width: thin;
  }
  :focus-visible {
    outline: 2px solid var(--_accent);
    outline-offset: 2px;
  }
  button,
  input,
  select,
  textarea {
    margin: 0;
    border: 0;
    background: none;
    color: inherit;
    font: inherit;
  }
  ::placeholder {
    color: var(--_muted);
    opacity: 1;
  }
  button {
    display: inline-flex;
    flex: none;
    align-items: center;
    justify-content: center;
    gap: 0.4em;
    padding: 0.3em 0.9em;
    border: 1px solid var(--_border);
    border-radius: calc(var(--_radius) * 1.5);
    cursor: pointer;
    transition: background 0.15s;
  }
  button:hover {
    background: var(--_hover);
  }
  button.icon {
    width: 2.15em;
    height: 2.15em;
    padding: 0;
    border-color: transparent;
    color: var(--_muted);
  }
  button.primary {
    border-color: transparent;
    background: var(--_accent);
    color: var(--_on-accent);
  }
  button.primary:hover {
    filter: brightness(1.1);
  }
  button:disabled,
  [aria-disabled='true'] {
    opacity: 0.4;
    cursor: default;
  }
  svg {
    flex: none;
    width: 1.2em;
    height: 1.2em;
    fill: none;
    stroke: currentColor;
    stroke-width: 1.8;
    stroke-linecap: round;
    stroke-linejoin: round;
  }
  .spoken {
    position: absolute;
    width: 1px;
    height: 1px;
    overflow: hidden;
    clip-path: inset(50%);
    /* Breaking a long reply into lines one pixel wide would take a long time. */
    white-space: nowrap;
    user-select: none;
  }
  @media (prefers-reduced-motion: reduce) {
    *,
    ::before,
    ::after {
      animation: none !important;
      transition: none !important;
    }
  }
`;
