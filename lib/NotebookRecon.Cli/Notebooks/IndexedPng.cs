using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;

namespace NotebookRecon.Cli;

/// <summary>Writes an opaque picture as a PNG with a palette, a fraction of the size of a browser's own.</summary>
internal static class IndexedPng
{
    /// <summary>Encodes rows of red, green, blue and alpha bytes, in at most the given number of colours.</summary>
    public static byte[] Encode(byte[] rgba, int width, int colours)
    {
        int[] pixels = [.. Enumerable.Range(0, rgba.Length / 4)
            .Select(i => (rgba[4 * i] << 16) | (rgba[(4 * i) + 1] << 8) | rgba[(4 * i) + 2])];
        (List<int> palette, Dictionary<int, byte> index) = ChoosePalette(pixels, colours);

        using var rows = new MemoryStream();
        using (var deflate = new ZLibStream(rows, CompressionLevel.SmallestSize))
        {
            // Each row starts with its filter, and none suits a palette best.
            foreach (int[] row in pixels.Chunk(width))
                deflate.Write([0, .. row.Select(pixel => index[pixel])]);
        }

        const byte BitsPerPixel = 8, WithPalette = 3;
        return
        [
            0x89, .. "PNG\r\n\u001a\n"u8,
            .. Chunk(
                [.. "IHDR"u8, .. Bytes(width), .. Bytes(pixels.Length / width), BitsPerPixel, WithPalette, 0, 0, 0]),
            .. Chunk([.. "PLTE"u8, .. palette.SelectMany(colour => Bytes(colour)[1..])]),
            .. Chunk([.. "IDAT"u8, .. rows.ToArray()]),
            .. Chunk([.. "IEND"u8]),
        ];
    }

    // Each new colour is the one that the palette so far serves worst: its squared distance times √(its count).
    private static (List<int> Palette, Dictionary<int, byte> Index) ChoosePalette(int[] pixels, int colours)
    {
        KeyValuePair<int, int>[] counts = [.. pixels.CountBy(pixel => pixel)];
        int[] distance = [.. counts.Select(_ => int.MaxValue)];
        byte[] nearest = new byte[counts.Length];
        List<int> palette = [];
        while (palette.Count < Math.Min(colours, counts.Length))
        {
            int chosen =
                counts[Enumerable.Range(0, counts.Length).MaxBy(i => distance[i] * Math.Sqrt(counts[i].Value))].Key;
            for (int i = 0; i < counts.Length; i++)
            {
                if (SquaredDistance(counts[i].Key, chosen) is var apart && apart < distance[i])
                    (distance[i], nearest[i]) = (apart, (byte)palette.Count);
            }

            palette.Add(chosen);
        }

        return (palette, counts.Select(count => count.Key).Zip(nearest).ToDictionary());
    }

    private static int SquaredDistance(int first, int second)
    {
        int Along(int shift) => ((first >> shift) & 255) - ((second >> shift) & 255);
        return (Along(16) * Along(16)) + (Along(8) * Along(8)) + (Along(0) * Along(0));
    }

    private static byte[] Chunk(byte[] typeAndData) =>
        [.. Bytes(typeAndData.Length - 4), .. typeAndData, .. Bytes((int)Crc32.HashToUInt32(typeAndData))];

    private static byte[] Bytes(int value)
    {
        byte[] bytes = new byte[4];
        BinaryPrimitives.WriteInt32BigEndian(bytes, value);
        return bytes;
    }
}
