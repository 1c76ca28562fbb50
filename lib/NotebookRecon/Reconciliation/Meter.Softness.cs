namespace NotebookRecon;

public sealed partial record Meter
{
    /// <summary>
    /// r, in the variable's units. Above zero it turns the bounds into the prior
    /// ½·[tanh((x − lower)/r) − tanh((x − upper)/r)], which an estimate may cross. Zero keeps them hard.
    /// </summary>
    public double Softness { get; init; }

    internal double SigmaAt(double reading) => RelativeSigma is { } share ? share * Math.Abs(reading) : Sigma;
}
