// A double click on a button is one click: the second would land on whatever took the button's place.

const REPEATABLE = '[name="undo"], .map-zoom *';

addEventListener(
  "click",
  (event) => {
    const pressed = event.target.closest("button");
    if (event.detail < 2 || !pressed || pressed.matches(REPEATABLE)) return;
    event.preventDefault();
    event.stopPropagation();
  },
  true,
);
