// Usage: node forecast.js HOST:PORT CA_FILE TOKEN. Prints the default Brent path as JSON.
const fs = require("node:fs");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const [address, authority, token] = process.argv.slice(2);
const protos = loader.loadSync("oilcast/v1/forecasts.proto", { includeDirs: ["protos"] });
const { ForecastService } = grpc.loadPackageDefinition(protos).oilcast.v1;
const client = new ForecastService(address, grpc.credentials.createSsl(fs.readFileSync(authority)), {
  "grpc.ssl_target_name_override": "oilcast",
  "grpc.enable_http_proxy": 0,
});
const metadata = new grpc.Metadata();
metadata.set("authorization", `Bearer ${token}`);

client.getForecast({ question: { target: "brent" } }, metadata, (error, reply) => {
  if (error) throw error;
  console.log(JSON.stringify(reply.answers[0].answer.forecast.mean));
  client.close();
});
