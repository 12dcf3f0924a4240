import { css } from 'lit';

export const styles = css`
  math {
    font-family: 'Cambria Math', 'STIX Two Math', 'Latin Modern Math', 'DejaVu Math TeX Gyre', math;
    font-size: 1.08em;
    white-space: nowrap;
  }
  /* Only Firefox breaks a formula across lines by itself. */
  @supports not (-moz-appearance: none) {
    math:not([display]) {
      display: inline-flex;
      flex-wrap: wrap;
      align-items: baseline;
    }
  }
  mtd.tml-left {
    text-align: left;
    text-align: -webkit-left;
  }
  mtd.tml-right {
    text-align: right;
    text-align: -webkit-right;
  }
  @supports (not (-moz-appearance: none)) and (not (-webkit-backdrop-filter: none)) {
    /* Chromium draws no <menclose>. */
    .tml-overline {
      padding-top: 0.1em;
      border-top: 0.065em solid;
    }
    .tml-underline {
      padding-bottom: 0.1em;
      border-bottom: 0.065em solid;
    }
    .tml-fbox {
      padding: 0.25em;
      border: 1px solid;
    }
    menclose[notation*='strike'] {
      background: linear-gradient(to top left, #0000 47%, currentColor 0 53%, #0000 0);
    }
  }
  /* The plates drawn behind text would hide overlines and strokes. */
  @media (forced-colors: active) {
    math {
      forced-color-adjust: none;
      color: CanvasText;
    }
  }
`;
