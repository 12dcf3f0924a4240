// Lit's own tag would not fit in the script. The build minifies any template of this name.
const css = (texts: TemplateStringsArray) => texts[0]!;

export const launcherStyles = css`
  /* Important rules in here beat the page's, and an element with no box cannot move its layout. */
  :host {
    display: contents !important;
  }
  :host([hidden]) {
    display: none !important;
  }
  :host([theme='light']) div {
    color-scheme: light;
  }
  :host([theme='dark']) div {
    color-scheme: dark;
  }
  :host([theme='auto']) div {
    color-scheme: light dark;
  }
  div {
    all: initial;
    --_fill: var(--llm-accent, light-dark(#1d5bd6, #8ab4ff));
    --_size: var(--llm-launcher-size, 56px);
    --_x: var(--llm-offset-x, 20px);
    --_y: calc(var(--llm-offset-y, 20px) + env(safe-area-inset-bottom));
    --_sides: auto var(--_x);
    position: fixed;
    z-index: var(--llm-z-index, 2147480000);
    color-scheme: inherit;
    font: 15px/1.4 var(--llm-font, system-ui, sans-serif);
  }
  :host([position='start']) div {
    --_sides: var(--_x) auto;
  }
  [part='launcher'],
  p * {
    position: fixed;
    inset-inline: var(--_sides);
    border: 1px solid #0000;
    box-shadow: 0 4px 16px #0004;
    outline-offset: 3px;
    font: inherit;
    cursor: pointer;
  }
  [part='launcher'] {
    bottom: var(--_y);
    display: grid;
    place-items: center;
    width: var(--_size);
    height: var(--_size);
    padding: 0;
    border-radius: 50%;
    background: var(--_fill);
    color: var(--llm-on-accent, lch(from var(--_fill) clamp(0, (50 - l) * 999, 100) 0 0));
  }
  p * {
    bottom: calc(var(--_y) + var(--_size) + 12px);
    padding: 10px 14px;
    border-color: #8886;
    border-radius: 12px;
    background: Canvas;
    color: CanvasText;
  }
  i {
    width: 26px;
    height: 26px;
    background: currentColor;
    forced-color-adjust: preserve-parent-color;
    clip-path: path('M7 2h12q6 0 6 6v7q0 6-6 6h-7l-6 5v-5q-5-1-5-6V8q0-6 6-6');
  }
  [aria-busy='true'] i {
    animation: pulse 0.6s infinite alternate;
  }
  @keyframes pulse {
    to {
      opacity: 0.3;
    }
  }
  @media print {
    div {
      display: none;
    }
  }
`;
