// Checks the manifests on standard input against the schemas of Kubernetes and KEDA: their values and required fields.
import { readFileSync } from "node:fs";
import { parseAllDocuments } from "yaml";

const resources = parseAllDocuments(readFileSync(0, "utf8")).map(document => document.toJS());
if (resources.length === 0) throw new Error("There are no manifests.");
for (const resource of resources) {
  const models = resource.apiVersion.startsWith("keda.sh/") ? "@kubernetes-models/keda" : "kubernetes-models";
  new (await import(`${models}/${resource.apiVersion}`))[resource.kind](resource).validate();
}
console.log(`${resources.length} resources are valid.`);
