import { parse } from "../../scene/parse.ts";
import { type Route, route } from "../route.ts";
import { BODIES } from "../schemas.ts";

const one = { path: "/v1/datasets/{dataset}", tag: "Datasets" } as const;

export const datasetRoutes: Route[] = [
  route({
    method: "get",
    path: "/v1/datasets",
    tag: one.tag,
    operationId: "listDatasets",
    summary: "List the stored data for templates",
    replies: { 200: { description: "The names", json: "DatasetList" } },
    handle: async ({ service }) => Response.json(await service.datasets.list()),
  }),
  route({
    ...one,
    method: "get",
    operationId: "getDataset",
    summary: "Read a dataset",
    replies: { 200: { description: "The dataset", json: "Dataset" } },
    handle: async ({ service, params }) => Response.json({ data: await service.datasets.read(params.dataset) }),
  }),
  route({
    ...one,
    method: "put",
    operationId: "putDataset",
    summary: "Store a template's data under a name",
    description: "AMCP's CG ADD and CG UPDATE take the name in place of the data. A slash in it is written %2F.",
    body: { schema: "Dataset" },
    replies: { 200: { description: "The dataset", json: "Dataset" } },
    async handle({ service, params, body }): Promise<Response> {
      const { data } = parse(BODIES.Dataset, body);
      await service.datasets.write(params.dataset, data);
      return Response.json({ data });
    },
  }),
  route({
    ...one,
    method: "delete",
    operationId: "deleteDataset",
    summary: "Delete a dataset",
    replies: { 204: { description: "It is gone" } },
    async handle({ service, params }): Promise<Response> {
      await service.datasets.remove(params.dataset);
      return new Response(null, { status: 204 });
    },
  }),
];
