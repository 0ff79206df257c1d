// Designs from a CSV file. The service reads its bytes, so that it means the same as on the command line.

import { exactly } from "../api.js";
import { counted } from "../digits.js";
import { h, patch } from "../dom.js";
import { Field, sentence } from "../fields.js";
import { oneLine, parse } from "../json.js";
import { keep } from "../kept.js";

const HELP = "A row for each design and a column for each parameter. A column “design” names them.";
const LONGEST_NAME = 200;

/** `scenarios` are those of a run that has too many to list one by one. */
export function designTable(scenarios) {
  const input = h("input", { type: "file", accept: ".csv,.tsv,.txt,.gz,text/csv" });
  const field = new Field("scenarios", "CSV file", input);
  let held = scenarios ? { scenarios, name: "the run that was copied" } : { fault: "Choose a file of designs." };
  let latest;

  function hold(found) {
    held = found;
    const what = held.scenarios && `${counted(Object.keys(held.scenarios).length, "design")} from ${held.name}.`;
    patch(field.hint, what ? [h("strong", what), " After editing a file, choose it again."] : HELP);
    patch(field.remark, held.notes?.map((note) => h("span", note)));
  }

  function tell(found) {
    hold(found);
    field.node.dispatchEvent(new Event("input", { bubbles: true }));
  }

  input.addEventListener("change", async () => {
    const [file] = input.files;
    if (!file) return;
    latest = file;
    // A browser reports no change when the file that it holds is chosen again, even if that has been edited.
    input.value = "";
    tell({ fault: `${file.name} has not been read yet.` });
    const found = await readFile(file).catch((error) => ({ fault: sentence(error.message) }));
    if (file === latest) tell(found);
  });
  hold(held);
  keep(field.node, "designs", () => oneLine(held), (text) => hold(parse(text)));
  return { node: field.node, read: () => ({ scenarios: held.scenarios ?? field.reject(held.fault) }) };
}

async function readFile(file) {
  const address = await new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(new Error(`${file.name} could not be read. Choose it again.`));
    reader.readAsDataURL(file);
  });
  const body = { base64: address.split(";base64,")[1] ?? "", name: file.name.slice(-LONGEST_NAME).toWellFormed() };
  return { name: file.name, ...(await exactly("v1/designs", { method: "POST", body })) };
}
