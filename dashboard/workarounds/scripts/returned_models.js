// BokehJS 3.9 takes a model that the server has just sent for one of its own, and sends it back whole with the next
// event that names it. The server then logs "reference already known".
const {Deserializer} = Bokeh.require("core/serialization/deserializer"), {Document} = Bokeh.require("document/document")
const decode = Deserializer.prototype._decode_object_ref, createPatch = Document.prototype.create_json_patch
const fromServer = new WeakSet()

Deserializer.prototype._decode_object_ref = function (encoded) {
  const model = decode.call(this, encoded)
  fromServer.add(model)
  return model
}

Document.prototype.create_json_patch = function (events) {
  for (const model of this._new_models) if (fromServer.has(model)) this._new_models.delete(model)
  return createPatch.call(this, events)
}
