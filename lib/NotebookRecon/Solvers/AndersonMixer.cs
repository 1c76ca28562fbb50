namespace NotebookRecon;

/// <summary>
/// Anderson's acceleration of an iteration x → g(x): the mixture of its last few images whose steps g(x) − x most
/// nearly cancel.
/// </summary>
/// <param name="weights">The weight of each coordinate in the length of a step.</param>
internal sealed class AndersonMixer(double[] weights)
{
    private const int Depth = 4;

    private readonly List<(double[] Image, double[] Step)> past = [];

    /// <summary>Records g(x), and proposes a better point if there is a past to draw on.</summary>
    public double[]? Mix(double[] point, double[] image)
    {
        double[] step = new double[point.Length];
        for (int i = 0; i < step.Length; i++)
            step[i] = weights[i] * (image[i] - point[i]);

        // Gram-Schmidt on the differences from the newest step, with the images carried along.
        List<(double[] Image, double[] Step)> basis = [];
        double[] mixed = [.. image];
        foreach ((double[] oldImage, double[] oldStep) in past)
        {
            (double[] imageChange, double[] stepChange) = ([.. image], [.. step]);
            Vectors.AddScaled(imageChange, -1, oldImage);
            Vectors.AddScaled(stepChange, -1, oldStep);
            double before = Householder.Dot(stepChange, stepChange);
            foreach ((double[] basisImage, double[] basisStep) in basis)
            {
                double overlap = Householder.Dot(stepChange, basisStep) / Householder.Dot(basisStep, basisStep);
                Vectors.AddScaled(stepChange, -overlap, basisStep);
                Vectors.AddScaled(imageChange, -overlap, basisImage);
            }

            double after = Householder.Dot(stepChange, stepChange);
            if (!(after > 1e-6 * before))
                break;
            basis.Add((imageChange, stepChange));
            Vectors.AddScaled(mixed, -Householder.Dot(step, stepChange) / after, imageChange);
        }

        past.Insert(0, ([.. image], step));
        if (past.Count > Depth)
            past.RemoveAt(Depth);
        return basis.Count > 0 ? mixed : null;
    }
}
