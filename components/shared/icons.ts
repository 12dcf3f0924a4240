import { html, nothing } from 'lit';

/** Draws an outline on a 24 by 24 grid. */
export const icon = (path: string) =>
  html`<svg viewBox="0 0 24 24" aria-hidden="true"><path d=${path} /></svg>`;

interface IconButton {
  icon: string;
  /** The label is spoken, and shown as a tooltip. */
  label: string;
  part?: string;
  onClick: (event: Event) => unknown;
  isPrimary?: boolean;
  isExpanded?: boolean;
  /** The button keeps the focus, which a `disabled` one would drop. */
  isDisabled?: boolean;
}

export const iconButton = (button: IconButton) =>
  html`<button
    type="button"
    class=${button.isPrimary ? 'icon primary' : 'icon'}
    part=${button.part ?? nothing}
    title=${button.label}
    aria-label=${button.label}
    aria-expanded=${button.isExpanded ?? nothing}
    aria-disabled=${button.isDisabled || nothing}
    @click=${button.isDisabled ? nothing : button.onClick}
  >
    ${icon(button.icon)}
  </button>`;

// Each icon is a constant of its own, so that a bundle holds only those it draws.
export const alertIcon = 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18m0 5v4.5m0 3.5v.01';
export const attachIcon = 'M12 5v14M5 12h14';
export const backIcon = 'm15 6-6 6 6 6';
export const checkIcon = 'm5 13 4.5 4.5L19 7';
export const closeIcon = 'm6 6 12 12M18 6 6 18';
export const copyIcon =
  'M11 9h7a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2h-7a2 2 0 0 1-2-2v-7a2 2 0 0 1 2-2m4-4a2 2 0 0 0-2-1H6a2 2 0 0 0-2 2v7a2 2 0 0 0 1 2';
export const downIcon = 'M12 5v14m-6-6 6 6 6-6';
export const downloadIcon = 'M12 4v11m-5-5 5 5 5-5M5 20h14';
export const editIcon = 'm4 20 1-5L16 4a2.8 2.8 0 0 1 4 4L9 19zM14 6l4 4';
export const fileIcon = 'M14 3H7a2 2 0 0 0-2 2v14a2 2 0 0 0 2 2h10a2 2 0 0 0 2-2V8zv5h5M9 13h6m-6 4h4';
export const forwardIcon = 'm9 6 6 6-6 6';
export const keyIcon = 'M8 11a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9m3.5 1L20 3.5M16.5 7l3 3';
export const menuIcon = 'M4 7h16M4 12h16M4 17h10';
export const newIcon =
  'M11 4H7a3 3 0 0 0-3 3v10a3 3 0 0 0 3 3h10a3 3 0 0 0 3-3v-4M10 14l1-4 7-7a2 2 0 0 1 3 3l-7 7z';
export const retryIcon = 'M20 4v5h-5m4.5 0a8 8 0 1 0 .3 5';
export const searchIcon = 'M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14m5 12 4 4';
export const sendIcon = 'M12 19V5m-6 6 6-6 6 6';
export const stopIcon = 'M7 7h10v10H7z';
export const trashIcon = 'M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13m-8 4v5m4-5v5';
export const playIcon = 'M8 5v14l11-7z';
export const pauseIcon = 'M8 5v14m8-14v14';
export const callIcon =
  'M5 4h3.5l2 5L8 10.5a11 11 0 0 0 5.5 5.5l1.5-2.5 5 2V19a2 2 0 0 1-2 2A16 16 0 0 1 3 6a2 2 0 0 1 2-2';
export const microphoneIcon =
  'M12 3a3 3 0 0 0-3 3v5a3 3 0 0 0 6 0V6a3 3 0 0 0-3-3m-7 8a7 7 0 0 0 14 0m-7 7v3';
export const settingsIcon =
  'M4 8h8m4 0h4M4 16h4m4 0h8M14 6a2 2 0 1 0 0 4 2 2 0 0 0 0-4m-4 8a2 2 0 1 0 0 4 2 2 0 0 0 0-4';
export const speakerIcon = 'M11 5 6 9H3v6h3l5 4zm4 4a4 4 0 0 1 0 6m3-9a8 8 0 0 1 0 12';
