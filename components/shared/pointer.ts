/** Whether a click is the second of a double click, or a later one. */
export const isRepeatedClick = (event: Event): boolean => (event as MouseEvent).detail > 1;
