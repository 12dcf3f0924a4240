import { css } from 'lit';

export const panelStyles = css`
  dialog {
    /* Above the launcher, or above a tablet's keyboard where that is higher. */
    --_bottom: max(var(--_y) + var(--_size) + 12px, var(--_covered) + 8px);
    position: fixed;
    inset-block: auto var(--_bottom);
    inset-inline: var(--_sides);
    box-sizing: border-box;
    width: var(--llm-panel-width, 400px);
    height: var(--llm-panel-height, 680px);
    max-width: calc(100% - 2 * var(--_x));
    max-height: calc(var(--_visible) + var(--_covered) - var(--_bottom) - 16px);
    margin: 0;
    padding: 0;
    overflow: hidden;
    overscroll-behavior: contain;
    border: 1px solid var(--llm-border, light-dark(#dcdfe4, #3a3f48));
    border-radius: calc(var(--llm-radius, 14px) * 1.25);
    outline: 0;
    box-shadow:
      0 16px 48px #0003,
      0 2px 8px #0001;
  }
  dialog,
  ::backdrop {
    background: var(--llm-background, light-dark(#fff, #17191d));
  }
  dialog:modal {
    inset: var(--_top) 0 auto;
    width: 100%;
    height: var(--_visible);
    max-width: none;
    max-height: none;
    padding: env(safe-area-inset-top) env(safe-area-inset-right)
      max(0px, env(safe-area-inset-bottom) - var(--_covered)) env(safe-area-inset-left);
    border: 0;
    border-radius: 0;
    box-shadow: none;
  }
  llm-chat {
    height: 100%;
  }
  /* It stands in the chat's header, and so inherits the chat's colours. */
  [part='close'] {
    display: grid;
    flex: none;
    place-items: center;
    width: 2.15em;
    height: 2.15em;
    padding: 0;
    border: 0;
    border-radius: calc(var(--_radius) * 1.5);
    background: none;
    color: var(--_muted);
    font: inherit;
    cursor: pointer;
  }
  [part='close']:hover {
    background: var(--_hover);
  }
  [part='close']:focus-visible {
    outline: 2px solid var(--_accent);
  }
  svg {
    width: 1.2em;
    fill: none;
    stroke: currentColor;
    stroke-width: 1.8;
    stroke-linecap: round;
  }
  [part='launcher'][aria-expanded='true'] i {
    clip-path: path('M3 10l2-2 8 8 8-8 2 2-10 10');
  }
  [part='unread'] {
    position: absolute;
    inset-block-start: -2px;
    inset-inline-end: -2px;
    width: 14px;
    height: 14px;
    border: 2px solid var(--llm-background, light-dark(#fff, #17191d));
    border-radius: 50%;
    background: #e0242f;
    forced-color-adjust: none;
  }
  [aria-live] {
    position: fixed;
    inset: 0;
    width: 1px;
    height: 1px;
    overflow: hidden;
    clip-path: inset(50%);
  }
  @media (prefers-reduced-motion: no-preference) {
    dialog.opening {
      animation: rise 0.18s ease-out;
    }
  }
  @keyframes rise {
    from {
      opacity: 0;
      translate: 0 12px;
    }
  }
`;
