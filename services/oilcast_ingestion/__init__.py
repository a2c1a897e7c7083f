"""Files and providers in, a store of vintages, snapshots out."""
