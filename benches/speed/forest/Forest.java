// Prints the mean seconds that Random Cut Forest takes to judge and learn a row.
//
//     java Forest.java DIM ROWS TRAIN TEST
//
// The files hold raw doubles. Up to ROWS of TRAIN fill the forest and warm up the compiler.

import com.amazon.randomcutforest.config.TransformMethod;
import com.amazon.randomcutforest.parkservices.ThresholdedRandomCutForest;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.DoubleBuffer;
import java.nio.file.Files;
import java.nio.file.Path;

public class Forest {
    private static final int SHINGLE = 4;

    public static void main(String[] arguments) throws IOException {
        int dim = Integer.parseInt(arguments[0]);
        int most = Integer.parseInt(arguments[1]);
        ThresholdedRandomCutForest forest = ThresholdedRandomCutForest.builder()
                .dimensions(SHINGLE * dim)
                .shingleSize(SHINGLE)
                .internalShinglingEnabled(true)
                .transformMethod(TransformMethod.NORMALIZE)
                .anomalyRate(0.01)
                .randomSeed(1)
                .build();
        process(forest, dim, most, arguments[2]);
        System.out.println(process(forest, dim, most, arguments[3]));
    }

    private static double process(ThresholdedRandomCutForest forest, int dim, int most, String path)
            throws IOException {
        DoubleBuffer values =
                ByteBuffer.wrap(Files.readAllBytes(Path.of(path))).order(ByteOrder.nativeOrder()).asDoubleBuffer();
        int count = Math.min(most, values.remaining() / dim);
        long start = System.nanoTime();
        for (int i = 0; i < count; i++) {
            double[] row = new double[dim];
            values.get(row);
            forest.process(row, 0L);
        }
        return (System.nanoTime() - start) * 1e-9 / count;
    }
}
