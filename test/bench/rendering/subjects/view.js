import { add, box } from '../../support/page.js';

/** For a subject that is not a whole chat: a box to scroll, and `draw` once a frame with what has arrived. */
export function createView(draw) {
  const scroller = add('div', `${box}; overflow: hidden auto`);
  const content = scroller.appendChild(document.createElement('div'));
  // An observer runs after layout, so following the end forces none.
  new ResizeObserver(() => (scroller.scrollTop = scroller.scrollHeight)).observe(content);
  let waiting = '';
  return {
    content,
    scroller: () => scroller,
    write(delta) {
      if (!waiting) {
        requestAnimationFrame(() => {
          draw(waiting);
          waiting = '';
        });
      }
      waiting += delta;
    },
  };
}
