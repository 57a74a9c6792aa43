mod budget; mod graph; mod interval; mod tms; mod fault; mod syntax; mod model; mod propagate;
