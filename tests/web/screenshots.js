// Takes pictures of both tabs, light and dark, on made-up data: `node screenshots.js FOLDER`.
// The manual's book/src/grid.png is grid-light.png.

import path from "node:path";
import { after, test } from "node:test";
import { launchBrowser, start, visit } from "./harness.js";

const FILES = {
  "shop.csv": `id,type,title,status,price,stock,cost
1,book,The Salt Road,1,12.50,4,7.10
2,dvd,Night Ferry,1,24.00,2,15.00
3,book,"Bread, Slowly",1,18.00,11,9.40
4,pen,Fineliner 0.3,1,2.40,120,0.90
5,book,A Year of Moths,0,9.99,0,5.25
6,book,Tides for Beginners,1,21.00,3,12.60
7,book,The Quiet Engine,2,15.75,6,8.00
8,book,Maps of Nowhere,1,32.00,5,19.90
9,book,Letters to a Heron,1,11.20,8,6.15
`,
  "lens.yaml": `about: The shop's books, without what they cost us
source:
  columns: {status: number, price: number, stock: number}
key: id
defaults: {stock: 1}
rules: |
  view(items) ->
    [{id, title, status: word(status), price,
      worth: readonly(price * stock)}
      for {type: "book", id, title, status, price, stock, ..} in items
      if price < 100]

  word(0) -> "sold out"
  word(1) -> "on sale"
  word(2) -> "on order"
`,
};

const browser = await launchBrowser();
after(() => browser.close());

for (const colorScheme of ["light", "dark"]) {
  test(colorScheme, async (t) => {
    const { address } = await start(t, FILES);
    const viewport = { width: 1160, height: 560 };
    const user = await visit(t, browser, address, {
      colorScheme,
      viewport,
      deviceScaleFactor: 1.5,
    });
    const shoot = (name) =>
      user.page.screenshot({ path: path.join(process.argv[2], `${name}-${colorScheme}.png`) });

    await user.type(0, 3, "13.25");
    await user.press("Home", "Control+Enter");
    await user.typeRow("10", "Knots and Bends", "on o", "16.50");
    await user.type(7, 3, "112");
    await user.press("ArrowUp", "ArrowDown");
    await user.status();
    await shoot("grid");

    await user.cell(1, 2).dblclick();
    await user.page.keyboard.press("ArrowDown");
    await shoot("list");

    await user.page.getByRole("tab", { name: "Lens" }).click();
    await user.page.locator("#laws[aria-busy=false]").waitFor();
    await shoot("lens");
    await user.page.locator("#yaml").fill(FILES["lens.yaml"].replace("* stock", "* stok"));
    await user.sees("#lens-problems", "stok");
    await shoot("lens-error");
  });
}
