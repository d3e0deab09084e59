using Weft;

/// <summary>Draws the plate as a .bmp file, from black for the coldest through red to white for the hottest.</summary>
internal static class Picture
{
    private const int Pixels = 400;

    public static void Draw(Communicator ranks, Plate plate, int cells, string path)
    {
        // Each rank fills in the pixels that lie in its block, and the rest stay zero.
        double[] heat = new double[Pixels * Pixels];
        for (int pixel = 0; pixel < heat.Length; pixel++)
        {
            int row = (pixel / Pixels * cells / Pixels) - plate.FirstRow, column = (pixel % Pixels * cells / Pixels) - plate.FirstColumn;
            if ((uint)row < plate.Rows && (uint)column < plate.Columns) heat[pixel] = plate[row, column];
        }

        ranks.Reduce<double>(heat, heat, Op.Sum, root: 0);
        if (ranks.Rank == 0) Write(heat, path);
    }

    private static void Write(double[] heat, string path)
    {
        const int HeaderBytes = 54, DescriptionBytes = 40, OnePlaneOf24Bits = 1 | (24 << 16);
        using var file = new BinaryWriter(File.Create(path));
        file.Write("BM"u8);
        // A negative height puts the first row at the top.
        int[] header = [HeaderBytes + (3 * heat.Length), 0, HeaderBytes, DescriptionBytes, Pixels, -Pixels, OnePlaneOf24Bits, 0, 0, 0, 0, 0, 0];
        foreach (int word in header) file.Write(word);
        (double coldest, double hottest) = (heat.Min(), heat.Max());
        foreach (double value in heat)
        {
            double thirds = 3 * (value - coldest) / Math.Max(hottest - coldest, double.Epsilon);
            for (int blueGreenRed = 2; blueGreenRed >= 0; blueGreenRed--)
            {
                file.Write((byte)(255 * Math.Clamp(thirds - blueGreenRed, 0, 1)));
            }
        }
    }
}
