#!/usr/bin/env -S node --no-warnings --no-turbo-fast-api-calls
// Runs a program for wasm32-wasip1 on Node.js, with this environment and this folder. With fast calls into WASI,
// Node.js 20 can crash in its garbage collector.
import { readFile } from "node:fs/promises";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const preopens = { ".": ".", [process.cwd()]: "." };
const wasi = new WASI({ version: "preview1", args, env: process.env, preopens, returnOnExit: true });
const { instance } = await WebAssembly.instantiate(await readFile(args[0]), wasi.getImportObject());
process.exitCode = wasi.start(instance);
